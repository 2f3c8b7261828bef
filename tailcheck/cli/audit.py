"""`tailcheck audit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from typer import Argument, Option

from tailcheck.cli import options
from tailcheck.cli.groups import with_flag_groups
from tailcheck.cli.reading import Reading, notes_on

if TYPE_CHECKING:
    from sketch.keyed.adapter import Make

_PANEL = "The sketch"

Target = Annotated[
    str,
    Argument(
        metavar="FILE.py:MAKE",
        help="The adapter, MAKE(rows, columns, seed), in a file or a module; or one of cmsketch, "
        "datasketches, hazy, pyprobables and pyprobables-shake.",
        show_default=False,
    ),
]
Kind = Annotated[
    str | None,
    Option("--kind", metavar="count-sketch|count-min", help="What it is.", rich_help_panel=_PANEL),
]
MaxWeight = Annotated[
    int | None,
    Option(
        "--max-weight",
        metavar="N",
        help="The largest count it must hold. Default: 100000.",
        rich_help_panel=_PANEL,
    ),
]
NoSeed = Annotated[
    bool, Option("--no-seed", help="The library takes no seed.", rich_help_panel=_PANEL)
]
Timeout = Annotated[
    float | None,
    Option(
        "--timeout",
        metavar="SECONDS",
        help="For a few trials; then it has hung. Default: 10.",
        rich_help_panel=_PANEL,
    ),
]


@with_flag_groups
def audit(
    target: Target,
    *,
    kind: Kind = None,
    max_weight: MaxWeight = None,
    no_seed: NoSeed = False,
    timeout: Timeout = None,
    keyword: options.Keyword = None,
    data: options.Data = None,
    case: options.Case = None,
    flags: options.Running,
    reading: Reading,
) -> None:
    """Check somebody's Count-Sketch or Count-Min against its guarantees."""
    from claims.audit.suite import MAX_WEIGHT, TIMEOUT, suite
    from tailcheck.cli.session import run_claims

    settings = flags.settings()
    adapter = _written(target, kind) if ":" in target else _ready(target, kind)
    counts = reading.read_if_given(data)
    claims, notes = suite(
        adapter.make,
        kind=adapter.kind,
        keys=None if counts is None else counts.keys,
        max_weight=MAX_WEIGHT if max_weight is None else max_weight,
        timeout=TIMEOUT if timeout is None else timeout,
        seeded=not no_seed,
        definition=adapter.definition,
    )
    if counts is not None:
        notes = (
            f"Also tried on the {len(counts.keys):,} keys of {counts.name}.",
            *notes_on(counts),
            *notes,
        )
    own = {"--kind": kind, "--max-weight": max_weight, "--timeout": timeout, "--data": data}
    given = [str(word) for pair in own.items() if pair[1] is not None for word in pair]
    run_claims(
        claims,
        settings,
        command=["audit", target, *given, *["--no-seed"] * no_seed, *reading.flags()],
        keyword=keyword,
        case=case,
        kind="audit",
        title=f"{adapter.name} ({adapter.kind})",
        notes=notes,
    )


class _Adapter(NamedTuple):
    make: "Make"
    kind: str
    name: str
    definition: str | None = None


def _written(target: str, kind: str | None) -> _Adapter:
    from operator import attrgetter

    from sketch.keyed.source import importing
    from tailcheck.loading import load_module
    from verify import UsageError
    from verify.errors import unknown

    where, _, name = target.rpartition(":")
    if not where or not name:
        raise UsageError(f"Cannot read {target!r}. Write FILE.py:MAKE or MODULE:MAKE.")
    if kind is None:
        raise UsageError("Say what the sketch is: --kind count-sketch or --kind count-min.")
    module = load_module(where)
    try:
        make = attrgetter(name)(module)
    except AttributeError:
        functions = (each for each, value in vars(module).items() if callable(value))
        raise unknown(f"function in {where}", name, functions) from None
    file = getattr(module, "__file__", None)
    return _Adapter(make, kind, target, importing(module.__name__, file and Path(file), name))


def _ready(name: str, kind: str | None) -> _Adapter:
    from importlib.metadata import PackageNotFoundError, version

    from sketch.keyed.ready import READY
    from verify import UsageError

    if name not in READY:
        raise UsageError(
            f"{name!r} names no adapter. Write FILE.py:MAKE or MODULE:MAKE, where MAKE is the "
            f"function that builds a sketch, or choose from: {', '.join(READY)}."
        )
    ready = READY[name]
    if kind not in (None, ready.kind):
        raise UsageError(f"The {name} adapter is of the kind {ready.kind}. Leave out --kind.")
    try:
        return _Adapter(ready.make, ready.kind, f"{name} {version(ready.distribution)}")
    except PackageNotFoundError:
        raise UsageError(
            f"{ready.distribution} is not installed. Run: pip install {ready.distribution}"
        ) from None
