"""Declaring a claim."""

import contextlib
import copy
import dataclasses
import inspect
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Unpack, overload

from verify.errors import UsageError, assume, unknown
from verify.exhibits import Figure
from verify.language import decorating, validation
from verify.language.closures import Capture, loop_captures, require_bound
from verify.language.options import Cases, Changes, Control, Options
from verify.language.statement import Several, Statement, labelled, rules
from verify.results import CaseResult, Expectation

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


@dataclass(kw_only=True, eq=False, repr=False)
class Claim:
    """A function that returns a statement, with the inputs to try it on. `claim` makes one."""

    function: Callable[..., object]
    id: str
    source: str = ""
    section: str = ""
    formula: str = ""
    assumes: str = ""
    see_also: Sequence[str] = ()
    cases: Sequence[Mapping[str, Any]] = ({},)
    given: "Mapping[str, SearchStrategy[Any]]" = field(default_factory=dict)
    constants: Mapping[str, float] = field(default_factory=dict)
    grounds: Mapping[str, str] = field(default_factory=dict)
    expect: Expectation = "pass"
    error_rate: float = 1e-9
    max_samples: int = 10**6
    min_samples: int = 0
    max_batch: int = 4096
    precision: float = 0.015
    max_examples: int = 100
    screen_samples: int = 256
    timeout: float | None = None
    stop_at_failure: bool = False
    profiles: Mapping[str, Options] = field(default_factory=dict)
    controls: Mapping[str, Changes] = field(default_factory=dict)
    on_data: Callable[[Any], Cases] | None = None
    figures: Callable[[Sequence[CaseResult]], Sequence[Figure]] | None = None
    _changes: tuple[tuple[str, Any], ...] = ()
    _captures: tuple[Capture, ...] = ()  # what it takes from a loop that declares it
    _only: str | None = None  # the label of the one statement to judge
    _fixtures: Mapping[str, Any] = field(default_factory=dict)
    _declared_id: str = ""  # where `id` was lengthened to tell it from another claim
    _origin: str = ""

    def __post_init__(self) -> None:
        try:
            vars(self).update(validation.normalized(vars(self)))
        except UsageError as error:
            raise UsageError(f"Claim {self.id}: {error}") from None
        # With these, pytest's marks and other decorators take it for a test function.
        self.__name__ = self.__qualname__ = self.id
        self.pytestmark = list(getattr(self.function, "pytestmark", ()))
        # As with Hypothesis's `given`, its parameters are those left for a test runner to supply.
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        left = [inspect.Parameter(name, kind) for name in fixtures_of(self)]
        self.__signature__ = inspect.Signature(left)

    def __setattr__(self, name: str, value: object) -> None:
        if name in self.__dataclass_fields__ and name in vars(self):
            raise dataclasses.FrozenInstanceError(f"Use `replace` to change a claim's {name}.")
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def __copy__(self) -> "Claim":
        return _derived(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Claim":
        return _derived(self, cases=copy.deepcopy(self.cases, memo))

    def __repr__(self) -> str:
        return f"<Claim {self.id}>"

    def __get__(self, instance: object, owner: type | None = None) -> "Claim":
        # unittest would call it, take the unchecked statement for a pass, and go on.
        if isinstance(instance, getattr(sys.modules.get("unittest"), "TestCase", ())):
            return stand_in(self, UsageError(f"{self.id} {IN_TEST_CASE}"))
        return self

    def __call__(self, /, *fixtures: Any, **parameters: Any) -> object:
        """What the claim says of one input. Nothing is checked."""
        if fixtures:  # as `mock.patch` and methods pass them
            if len(fixtures) > len(names := fixtures_of(self)):
                raise UsageError(f"{self.id} has no parameter left for {fixtures[-1]!r}. Add one.")
            parameters |= zip(names, fixtures, strict=False)
        if self in _intercepted:
            return _intercepted[self](parameters)
        require_bound(self._captures)
        arguments = {**self.constants, **self._fixtures, **parameters}
        for name, change in self._changes:
            if callable(change):
                default = inspect.signature(self.function).parameters[name].default
                arguments[name] = change(arguments.get(name, default))
            else:
                arguments[name] = change
        said = self.function(**arguments)
        if isinstance(said, list | tuple | Mapping):
            said = Several(labelled(said))
        if isinstance(said, Statement | Several):
            _require_no_early_cleanup(self.function, said)
        if self._only is None:
            return said
        statements = labelled(said)
        labels = ", ".join(map(repr, statements))
        assume(self._only in statements, f"No statement is labelled {self._only!r}, only {labels}.")
        return Several({self._only: statements[self._only]})

    def replace(self, **options: Unpack[Options]) -> "Claim":
        """A new claim with other options. `constants` need name only those that change."""
        changed = _known(options)
        for name in changed.get("constants", ()):
            if name not in self.constants:
                raise unknown(f"constant of {self.id}", name, self.constants)
        changed["constants"] = {**self.constants, **changed.get("constants", {})}
        replaced = _derived(self, **changed)
        decorating.warn_if_discarded(UNUSED.format(id=self.id, maker="`replace`"))
        return replaced

    def altered(self, changes: Changes) -> "Claim":
        """This claim with some arguments changed in every case, generated ones included.

        A function is applied to the argument's value; anything else takes its place.
        """
        validation.require_parameters(self.function, changes)
        constants = {
            name: change(self.constants[name]) if callable(change) else change
            for name, change in changes.items()
            if name in self.constants
        }
        others = [(name, change) for name, change in changes.items() if name not in constants]
        decorating.warn_if_discarded(UNUSED.format(id=self.id, maker="`altered`"))
        return _derived(
            self, constants={**self.constants, **constants}, _changes=(*self._changes, *others)
        )

    def control(self, name: str) -> "Claim":
        """The negative control called `name`: this claim, altered so that it should fail."""
        if name not in self.controls:
            raise unknown(f"control of {self.id}", name, self.controls)
        changes = self.controls[name]
        only = changes.breaks if isinstance(changes, Control) else None
        return _derived(self.altered(changes), expect="fail", _only=only)


@overload
def claim(function: Callable[..., object], /, **options: Unpack[Options]) -> Claim: ...
@overload
def claim(**options: Unpack[Options]) -> Callable[[Callable[..., object]], Claim]: ...
def claim(
    function: Callable[..., object] | None = None, /, **options: Unpack[Options]
) -> Claim | Callable[[Callable[..., object]], Claim]:
    """Declare a claim: a function from an input to a statement about it.

    `cases` is a grid or a list of inputs, `given` maps parameters to Hypothesis strategies, and
    `constants` names what O() hides. The chance of a false pass, and that of a false fail, is
    at most `error_rate` over all of them. How hard to try goes in `@budget`, and how to show it
    in `@described`; their options are accepted here too. docs/writing-claims.md lists them all.

    >>> from verify import Pr, check
    >>> @claim(cases={"p": [0.01, 0.03]}, constants={"limit": 0.05})
    ... def rarely_fails(p, limit):
    ...     return Pr(lambda rng, size: rng.random(size) < p) <= limit
    >>> check(rarely_fails).verdict
    'pass'
    """

    def declare(body: Callable[..., object]) -> Claim:
        if isinstance(body, classmethod):
            raise UsageError(f"Put @classmethod above @claim, on {body.__name__}.")
        if not callable(body) or isinstance(body, Claim):
            raise UsageError(f"@claim decorates a function and takes keywords only, not {body!r}.")
        named = {"id": getattr(body, "__name__", ""), **_known(options)}
        declared = Claim(function=body, _captures=loop_captures(body), **named)
        decorating.register(declared, body, sys._getframe(1 if function is None else 2))
        return declared

    return declare if function is None else declare(function)


BARE = "statement"
"""The id of a statement that is checked without a claim."""


def bare(statements: Mapping[str, Statement]) -> Claim:
    """A claim that only returns these. Its options are the defaults, so none needs checking."""
    made = object.__new__(Claim)
    vars(made).update(vars(_NO_STATEMENTS), function=lambda: statements, pytestmark=[])
    return made


IN_TEST_CASE = (
    "is in a unittest.TestCase, which cannot run a claim. Move it out, or write "
    "`self.assertTrue(check(statement))` in an ordinary test."
)

UNUSED = "{id} is unchanged: {maker} returns a new claim, and that was not kept. Give it a name."

_intercepted: dict[Claim, Callable[[dict[str, Any]], object]] = {}


@contextlib.contextmanager
def intercepted(claim: Claim, test: Callable[[dict[str, Any]], object]) -> Iterator[None]:
    """Have a call of `claim` run `test`, which so runs inside any decorators above the claim."""
    _intercepted[claim] = test
    try:
        yield
    finally:
        del _intercepted[claim]


def fixtures_of(claim: Claim) -> list[str]:
    """The parameters that no case, strategy, constant or fixture supplies."""
    if not claim.cases:
        return []
    supplied = {*claim.constants, *claim.given, *claim._fixtures, *claim.cases[0]}
    return [name for name in validation.required(claim.function) if name not in supplied]


def with_fixtures(claim: Claim, values: Mapping[str, Any]) -> Claim:
    return _derived(claim, _fixtures=dict(values))


def placed(claim: Claim, id: str, origin: str) -> Claim:
    """The claim as a run knows it. Its draws are still those of its declared id."""
    return _derived(claim, id=id, _declared_id=declared_id(claim), _origin=origin)


def declared_id(claim: Claim) -> str:
    return claim._declared_id or claim.id


def origin_of(claim: Claim) -> str:
    return claim._origin


def stand_in(claim: Claim, error: Exception) -> Claim:
    """A claim that only raises `error`, to be reported in the place of one that cannot run."""

    def function(**_: object) -> None:
        raise error

    function.__doc__ = claim.function.__doc__
    on_data = claim.on_data and (lambda counts: [{}])
    profiles = {name: Options() for name in claim.profiles}
    unrun: dict[str, Any] = {
        "cases": None,
        "given": {},
        "figures": None,
        "timeout": None,
        "_changes": (),
        "_captures": (),
    }
    return _derived(claim, function=function, on_data=on_data, profiles=profiles, **unrun)


def _derived(claim: Claim, **changes: Any) -> Claim:
    # A ground speaks of the declared value.
    values = changes.get("constants", claim.constants)
    grounds = {n: text for n, text in claim.grounds.items() if values[n] == claim.constants[n]}
    derived = dataclasses.replace(claim, **{"grounds": grounds, **changes})
    derived.pytestmark = list(getattr(claim, "pytestmark", ()))
    return derived


def _require_no_early_cleanup(function: object, said: Statement | Several) -> None:
    if not any(rule.meters for rule in rules(said).values()):
        return
    if name := decorating.undoing_decorator(function):
        raise UsageError(validation.TOO_LOW.format(name=name))
    code = getattr(function, "__code__", None)
    if code and decorating.returns_inside_a_patch(code):
        raise UsageError(
            "The claim returns from inside a patch, which is undone before any sampler runs. "
            "Patch above @claim or in a fixture; if the samplers do not need it, return after it."
        )


def _known(options: Options) -> dict[str, Any]:
    for name in options:
        if name not in Options.__annotations__:
            raise unknown("option of a claim", name, Options.__annotations__)
    return dict(options)


_NO_STATEMENTS = Claim(function=lambda: None, id=BARE)
