"""`tailcheck run`."""

import contextlib

from tailcheck import names
from tailcheck.cli import options
from tailcheck.cli.groups import with_flag_groups
from tailcheck.cli.reading import Reading


@with_flag_groups
def run(
    targets: options.Targets = None,
    *,
    keyword: options.Keyword = None,
    profile: options.Profile = None,
    data: options.Data = None,
    case: options.Case = None,
    stored_input: options.StoredInput = None,
    flags: options.Running,
    reading: Reading,
) -> None:
    """Check claims, and write report.html and results.json."""
    from tailcheck.cli.session import run_claims
    from tailcheck.feeding import checked_on
    from tailcheck.loading import left_to_pytest, load

    settings = flags.settings(profile=profile)
    targets = targets or []
    (claims, modules), title = load(targets), ", ".join(targets)
    unrun = [] if keyword or case else left_to_pytest(modules)
    if not targets:
        from claims.paper.contents import TITLE, in_order_on_data

        claims, title = in_order_on_data(claims) if data else claims, TITLE
    with names.using(ours=True) if data else contextlib.nullcontext():
        counts = reading.read_if_given(data)
    run_claims(
        claims,
        settings,
        command=["run", *targets, *(["--data", data] if data else []), *reading.flags()],
        keyword=keyword,
        case=case,
        stored_input=stored_input,
        counts=counts,
        title=title,
        notes=[*unrun, *(checked_on(counts) if counts else ())],
    )
