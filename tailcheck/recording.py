"""The files of a run: checked before any work starts, and written when it ends."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from tailcheck import __version__
from tailcheck.settings import Settings
from verify import Results, UsageError, load_results
from verify.files import require_writable
from verify.regression.baselines import compare, updated_baseline
from verify.report import write_report
from verify.running.journal import Journal
from verify.storage import save_results


class Recorder:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._baseline = load_results(settings.baseline) if settings.baseline else None
        if settings.save_baseline:
            _existing(settings.save_baseline)  # one that cannot be read must not be replaced
            require_writable(settings.save_baseline.resolve().parent)
        require_writable(settings.out)

    def journal(self, identity: dict[str, Any]) -> Journal:
        identity = {"tailcheck versions": __version__, **identity}
        return Journal.begin(self._settings.out, identity, resume=self._settings.resume)

    def finished(self, results: Results) -> Results:
        """The results with what the settings add: the version, and any comparison."""
        settings = self._settings
        results = replace(results, version=__version__, profile=settings.profile)
        if results.partial:
            note = "Repeat the command with --resume to finish it."
            if settings.precise:
                note += " No baseline was compared or saved."
            return replace(results, notes=(*results.notes, note))
        if self._baseline and settings.baseline:
            comparison = compare(
                self._baseline,
                results,
                false_alarm_rate=settings.false_alarm_rate,
                name=shown(settings.baseline),
            )
            return replace(results, comparison=comparison)
        return results

    def write(self, results: Results) -> list[str]:
        """Write the report and any baseline, and say where they are."""
        settings = self._settings
        write_report(results, settings.out)
        lines = [f"Report: {shown(settings.out / 'report.html')}"]
        if (path := settings.save_baseline) and not results.partial:
            same = settings.baseline and settings.baseline.resolve() == path.resolve()
            if same and results.comparison and results.comparison.regressions:
                return [*lines, "Baseline kept. To accept the regression, leave out --baseline."]
            save_results(updated_baseline(_existing(path), results), path)
            lines.append(f"Baseline saved: {shown(path)}")
        return lines


def shown(path: Path) -> str:
    """The path from the current folder if it lies below it, which keeps results portable."""
    relative = path.absolute().is_relative_to(Path.cwd())
    return os.path.relpath(path) if relative else str(path)


def _existing(path: Path) -> Results | None:
    if path.is_dir():
        raise UsageError(f"{path} is a folder. Give --save-baseline a file name.")
    return load_results(path) if path.exists() and path.stat().st_size else None
