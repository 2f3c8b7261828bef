"""The files of a run: checked before any work starts, and written when it ends."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from tailcheck import __version__, lineage
from tailcheck.marks import was_left_to_pytest
from tailcheck.settings import Settings
from verify import CaseResult, Result, Results, UsageError, load_results
from verify.files import require_writable
from verify.regression.baselines import compare, updated_baseline
from verify.report import write_report
from verify.report.strings import counted
from verify.results import SKIPPED, skip_reason
from verify.running.journal import FILE_NAME, Journal, identity
from verify.running.plan import Plan
from verify.storage import save_results


def journal_of(plans: Sequence[Plan], settings: Settings) -> Journal:
    aspects = {"tailcheck versions": __version__, **identity(plans)}
    return Journal(settings.out / FILE_NAME, aspects, settings.resume)


def resumed(cases: int) -> str:
    return f"Kept {counted(cases, 'case')} of the last run."


class Recorder:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._baseline = load_results(settings.baseline) if settings.baseline else None
        if settings.save_baseline:
            _existing(settings.save_baseline)  # one that cannot be read must not be replaced
            require_writable(settings.save_baseline.resolve().parent)
        require_writable(settings.out)

    def finished(self, results: Results) -> Results:
        """The results with what the settings add: the version, and any comparison."""
        settings = self._settings
        results = replace(_skips_apart(results), version=__version__, profile=settings.profile)
        if results.partial:
            note = "Repeat the command with --resume to finish it; a case cut short starts again."
            if settings.precise:
                note += " No baseline was compared or saved."
            return replace(results, notes=(*results.notes, note))
        if self._baseline and settings.baseline:
            old = lineage.in_terms_of(self._baseline, results, is_older=True)
            unskipped = (each for each in old.claims if not _was_skipped(each, results))
            comparison = compare(
                replace(old, claims=tuple(unskipped)),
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
            lines += self._save_baseline(results, path)
        return lines

    def _save_baseline(self, results: Results, path: Path) -> list[str]:
        old = _existing(path) or replace(results, claims=())
        new = lineage.in_terms_of(results, old, is_older=False)
        ids = {claim.id for claim in new.claims}
        absent = [
            each.id for each in old.claims if each.id not in ids and not _was_skipped(each, new)
        ]
        lines = [f"Baseline saved: {shown(path)}"]
        if absent and self._settings.prune_baseline:
            old = replace(old, claims=tuple(each for each in old.claims if each.id not in absent))
            lines.append(f"Dropped from it: {', '.join(absent)}")
        elif absent:
            kept = counted(len(absent), "claim")
            lines.append(f"It keeps {kept} that did not run; --prune-baseline would drop them.")
        before = {claim.id: claim for claim in old.claims}
        judged = [_unskipped(c, before.get(c.id)) for c in new.claims if not was_left_to_pytest(c)]
        # An error measures nothing, and any later value would be an improvement on it.
        broken = [c.id for c in judged if _has_error(c) and not _has_error(before.get(c.id, c))]
        if broken:
            lines.append(f"It keeps what it had for claims that met an error: {', '.join(broken)}")
        sound = tuple(claim for claim in judged if claim.id not in broken)
        save_results(updated_baseline(old, replace(new, claims=sound)), path)
        return lines


def _skips_apart(results: Results) -> Results:
    """A skipped claim has no verdict: it is named in a note."""
    skips = [(each, why) for each in results.claims if (why := skip_reason(each)) is not None]
    return replace(
        results,
        claims=tuple(claim for claim in results.claims if skip_reason(claim) is None),
        skipped=(*results.skipped, *(claim.origin for claim, _ in skips)),
        notes=(*results.notes, *(f"Skipped {claim.id}: {why}" for claim, why in skips)),
    )


def _has_error(claim: Result) -> bool:
    return any(case.verdict == "error" for case in claim.cases)


def _was_skipped(old: Result, results: Results) -> bool:
    has_run = any(claim.id == old.id for claim in results.claims)
    return not has_run and lineage.is_under(old, results.skipped)


def _unskipped(new: Result, old: Result | None) -> Result:
    """The claim, with the baseline's own cases in the place of those that were skipped."""
    cases: list[CaseResult] = []
    for case in new.cases:
        stored = old.cases if old is not None and case.message.startswith(SKIPPED) else ()
        cases += [each for each in stored if each.key == case.key] or [case]
    return replace(new, cases=tuple(cases))


def shown(path: Path) -> str:
    """The path from the current folder if it lies below it, which keeps results portable."""
    relative = path.absolute().is_relative_to(Path.cwd())
    return os.path.relpath(path) if relative else str(path)


def _existing(path: Path) -> Results | None:
    if path.is_dir():
        raise UsageError(f"{path} is a folder. Give --save-baseline a file name.")
    return load_results(path) if path.exists() and path.stat().st_size else None
