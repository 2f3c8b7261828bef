"""`tailcheck faults`."""

from dataclasses import replace

from tailcheck.cli import options
from tailcheck.cli.groups import with_flag_groups


@with_flag_groups
def faults(
    targets: options.Targets = None,
    *,
    keyword: options.Keyword = None,
    flags: options.Checking,
) -> None:
    """Show that claims can fail: run their controls, and the seeded faulty sketches."""
    from tailcheck.cli.session import conclude, executing
    from tailcheck.loading import load_claims
    from tailcheck.overriding import configured
    from tailcheck.recording import Recorder
    from tailcheck.selection import by_keyword
    from tailcheck.teeth import teeth

    settings = flags.settings()
    settings = replace(settings, baseline=None, max_time=None)
    claims = by_keyword(configured(load_claims(targets or []), settings), keyword)
    recorder = Recorder(settings)
    with executing(settings, "Cases") as execution:
        results = teeth(claims, settings.seed, execution)
    conclude(results, recorder)
