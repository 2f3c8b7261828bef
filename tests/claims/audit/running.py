from claims.audit import audit
from verify import check
from verify.running.plan import plan
from verify.running.runner import Execution, run


def claims_of(make, kind=None, **options):
    return {claim.id: claim for claim in audit(make, kind=kind or make.kind, **options)}


def first_failure(claim, seed=0):
    return run([plan(claim, seed)], Execution(stop_at_failure=True)).results[0]


def only(claim, **parameters):
    cases = [case for case in claim.cases if parameters.items() <= case.items()]
    assert cases
    return claim.replace(cases=cases)


def not_green(claims, seed=0):
    """Whatever keeps an audit from passing. Only a refused size may go unjudged."""
    results = [check(claim, seed=seed) for claim in claims]
    return [(result.id, result.verdict) for result in results if not result] + [
        (result.id, case.title, case.verdict, case.estimate, case.message)
        for result in results
        for case in result.cases
        if case.verdict != "pass" and not case.skipped
    ]
