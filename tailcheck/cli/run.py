"""`tailcheck run`."""

from tailcheck.cli import options
from tailcheck.cli.reading import Reading, with_reading_options

PAPER_TITLE = "Improved Concentration Bounds for Count-Sketch"


@with_reading_options
def run(
    targets: options.Targets = None,
    *,
    keyword: options.Keyword = None,
    seed: options.Seed = None,
    profile: options.Profile = None,
    out: options.Out = None,
    data: options.Data = None,
    case: options.Case = None,
    stored_input: options.StoredInput = None,
    overrides: options.Overrides = None,
    max_samples: options.MaxSamples = None,
    error_rate: options.ErrorRate = None,
    baseline: options.Baseline = None,
    save_baseline: options.SaveBaseline = None,
    false_alarm_rate: options.FalseAlarmRate = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    max_time: options.MaxTime = None,
    resume: options.Resume = False,
    reading: Reading,
) -> None:
    """Check claims, and write report.html and results.json."""
    from tailcheck.cli.session import run_claims
    from tailcheck.loading import load_claims
    from tailcheck.settings import resolve
    from verify import UsageError

    settings = resolve(
        seed=seed,
        profile=profile,
        out=out,
        overrides=overrides,
        max_samples=max_samples,
        error_rate=error_rate,
        baseline=baseline,
        save_baseline=save_baseline,
        false_alarm_rate=false_alarm_rate,
        jobs=jobs,
        scheduler=scheduler,
        max_time=max_time,
        resume=resume,
    )
    if data is None and reading.flags():
        raise UsageError(f"{reading.flags()[0]} says how to read --data. Give a file, too.")
    counts = None if data is None else reading.read(data)
    run_claims(
        load_claims(targets or []),
        settings,
        command=["run", *(targets or []), *(["--data", data] if data else []), *reading.flags()],
        keyword=keyword,
        case=case,
        stored_input=stored_input,
        counts=counts,
        title=", ".join(targets) if targets else PAPER_TITLE,
        notes=[f"Checked on {counts.name}: {len(counts.values):,} keys."] if counts else [],
    )
