"""`tailcheck faults`."""

from dataclasses import replace

from tailcheck.cli import options


def faults(
    targets: options.Targets = None,
    *,
    keyword: options.Keyword = None,
    seed: options.Seed = None,
    out: options.Out = None,
    max_samples: options.MaxSamples = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Show that claims can fail: run their controls, and the seeded faulty sketches."""
    from tailcheck.cli.session import conclude, executing
    from tailcheck.loading import load_claims
    from tailcheck.overriding import configured
    from tailcheck.recording import Recorder
    from tailcheck.selection import by_keyword
    from tailcheck.settings import resolve
    from tailcheck.teeth import teeth

    settings = resolve(seed=seed, out=out, max_samples=max_samples, jobs=jobs, scheduler=scheduler)
    settings = replace(settings, baseline=None, max_time=None)
    claims = by_keyword(configured(load_claims(targets or []), settings), keyword)
    recorder = Recorder(settings)
    with executing(settings, "Cases") as execution:
        results = teeth(claims, settings.seed, execution)
    conclude(results, recorder)
