"""The one runner behind `check`, the command line and pytest."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from verify.results import CaseResult, Result
from verify.running.assembly import assemble, with_figures
from verify.running.dispatch import Dispatcher
from verify.running.journal import Journal
from verify.running.plan import Job, Outcome, Plan
from verify.running.tasks import Bench
from verify.running.workers import Inline, Processes, Workers


@dataclass(frozen=True, kw_only=True)
class Execution:
    """Where and for how long plans run. Only `stop_at_failure` changes what a case finds."""

    processes: int = 0  # 0 stays in this process, unless something may have to be stopped
    scheduler: str | None = None
    deadline: float = math.inf  # by time.time()
    stop_at_failure: bool = False  # drop a claim's other jobs once one has failed
    survive_interrupt: bool = False
    on_progress: Callable[[int, int], None] = lambda finished, total: None


@dataclass(frozen=True)
class Run:
    results: tuple[Result, ...]
    partial: bool
    interrupted: bool


def run(plans: Sequence[Plan], execution: Execution, journal: Journal | None = None) -> Run:
    jobs = [
        replace(job, stop_at_failure=execution.stop_at_failure)
        for plan in plans
        for job in plan.jobs
    ]
    outcomes = journal.recall(jobs) if journal else {}
    interrupted = False
    try:
        _work(jobs, outcomes, execution, journal)
    except KeyboardInterrupt:
        if not execution.survive_interrupt:
            raise
        interrupted = True
    cause = "The run was interrupted" if interrupted else "Time ran out"
    unfinished = CaseResult(
        parameters={}, verdict="inconclusive", message=f"{cause} before this case was decided."
    )
    found = iter(
        outcomes.get(number) or Outcome(job.input.mark([unfinished]))
        for number, job in enumerate(jobs)
    )
    results = []
    for plan in plans:
        result = assemble(plan.claim, plan.seed, [next(found) for _ in plan.jobs])
        drawable = plan.whole and not execution.stop_at_failure
        results.append(with_figures(plan.claim, result) if drawable else result)
    return Run(tuple(results), interrupted or len(outcomes) < len(jobs), interrupted)


def _work(
    jobs: list[Job], outcomes: dict[int, Outcome], execution: Execution, journal: Journal | None
) -> None:
    pending = [number for number in range(len(jobs)) if number not in outcomes]
    if not pending:
        return

    def tick() -> None:
        execution.on_progress(len(outcomes), len(jobs))

    with contextlib.closing(_workers(jobs, execution)) as workers:
        dispatcher = Dispatcher(jobs, pending, workers, searches_last=execution.stop_at_failure)
        for number, outcome in dispatcher.outcomes(execution.deadline, tick):
            outcomes[number] = outcome
            if journal:
                journal.record(jobs[number], outcome)
            if execution.stop_at_failure and any(case.verdict == "fail" for case in outcome.cases):
                rest = [n for n in pending if jobs[n].claim is jobs[number].claim]
                dispatcher.drop(rest)
                outcomes.update({n: Outcome(()) for n in rest if n not in outcomes})


def _workers(jobs: list[Job], execution: Execution) -> Workers:
    bench = Bench(jobs)
    if execution.scheduler:
        from verify.running.cluster import Cluster

        return Cluster(bench, execution.scheduler)
    stoppable = execution.deadline < math.inf or any(job.claim.timeout for job in jobs)
    if not execution.processes and not stoppable:
        return Inline(bench)
    if any(job.kind != "case" for job in jobs):
        import verify.running.search  # noqa: F401  (imported once here, not in every fork)
    return Processes(bench, max(execution.processes, 1))
