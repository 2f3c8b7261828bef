"""`tailcheck report` and `tailcheck compare`: working from stored results."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from tailcheck.cli import options


def report(
    results: Annotated[Path, typer.Argument(help="A results.json, or a baseline.")],
    *,
    out: options.Out = None,
) -> None:
    """Render stored results again."""
    from rich.console import Console

    from tailcheck.cli.session import say
    from tailcheck.recording import shown
    from tailcheck.settings import resolve
    from verify import load_results
    from verify.report import write_report
    from verify.report.terminal import print_results

    stored, folder = load_results(results), resolve(out=out).out
    write_report(stored, folder)
    print_results(stored, Console())
    say(f"Report: {shown(folder / 'report.html')}")
    raise typer.Exit(stored.exit_code)


def compare(
    old: Annotated[Path, typer.Argument(help="The baseline.")],
    new: Annotated[Path, typer.Argument(help="The results to check against it.")],
    *,
    out: options.Out = None,
    false_alarm_rate: options.FalseAlarmRate = None,
) -> None:
    """Check two result files for regressions."""
    from tailcheck.cli.session import conclude
    from tailcheck.recording import Recorder
    from tailcheck.settings import resolve
    from verify import load_results

    settings = resolve(out=out, baseline=old, false_alarm_rate=false_alarm_rate)
    if (settings.out / "results.json").resolve() == old.resolve():
        settings = replace(settings, out=settings.out / "comparison")  # or OLD would be lost
    latest = load_results(new)
    recorder = Recorder(replace(settings, profile=latest.profile))
    conclude(replace(latest, kind="compare", comparison=None), recorder)
