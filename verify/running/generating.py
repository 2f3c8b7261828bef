"""Running Hypothesis so that its inputs depend on the seed and the strategies alone.

Hypothesis generates the first inputs. If their scores differ, a `Climb` then makes its choices for
it, as an alternative backend. Whatever is left of the budget goes back to Hypothesis, which so
still tries every input of a small domain. This file holds all that uses its private names.
"""

import contextlib
import threading
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from typing import Any

import hypothesis
from hypothesis import HealthCheck, Phase, strategies
from hypothesis.control import current_build_context
from hypothesis.errors import Unsatisfiable, UnsatisfiedAssumption
from hypothesis.internal.conjecture import providers
from hypothesis.internal.conjecture.choice import choice_permitted

from verify.running.climbing import FRESH, Choices, Climb, Kind
from verify.running.global_generators import restored_once

Visit = Callable[[dict[str, Any]], tuple[str, float | None]]
"""Takes an input, and gives a name that tells it from others, and its score."""

_BLIND_SHARE = 0.4
_BACKEND = "tailcheck-climb"

_lock = threading.RLock()  # a cluster's worker may search on several threads
_climb: ContextVar[Climb] = ContextVar("climb")


class _Enough(BaseException):
    """Ends a run of Hypothesis early, without being taken for a failure."""


def explore(given: Mapping[str, Any], visit: Visit, *, seed: int, budget: int) -> None:
    """Visit up to `budget` distinct inputs, the later ones near those that scored highest.

    `visit` may reject an input by `assume`. If it raises, the input is shrunk.
    """
    climb, seen = Climb(seed), set[str]()

    def run(backend: str, examples: int, is_enough: Callable[[], bool]) -> None:
        shrinking = False

        @hypothesis.seed(seed)
        @_settings(backend, examples)
        @hypothesis.given(strategies.fixed_dictionaries(dict(given)))
        def each(drawn: dict[str, Any]) -> None:
            nonlocal shrinking
            if not shrinking and is_enough():
                raise _Enough
            choices = _choices_made()
            try:
                name, score = visit(drawn)
            except Exception as error:
                shrinking |= not isinstance(error, UnsatisfiedAssumption)
                raise
            if name not in seen and score is not None:
                climb.record(choices, score)
            seen.add(name)

        try:
            each()
        except _Enough:
            pass
        except Unsatisfiable:
            if not seen:
                raise

    def is_spent() -> bool:
        return len(seen) >= budget

    with without_local_constants(), restored_once():
        run("hypothesis", budget, lambda: climb.has_a_slope and len(seen) >= _BLIND_SHARE * budget)
        if climb.has_a_slope and not is_spent():
            token = _climb.set(climb)
            try:
                run(_BACKEND, 2 * (budget - len(seen)), is_spent)
            finally:
                _climb.reset(token)
            if not is_spent():
                run("hypothesis", budget, is_spent)


def _settings(backend: str, examples: int) -> hypothesis.settings:
    return hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        backend=backend,
        max_examples=examples,
        phases=(Phase.generate, Phase.shrink),
        suppress_health_check=list(HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
        database=None,
        deadline=None,
        derandomize=False,
        print_blob=False,
        report_multiple_bugs=False,
    )


def _kind(name: str, constraints: Mapping[str, Any]) -> Kind:
    if name == "boolean":
        return Kind(name, constraints.get("p"))
    return Kind(name, constraints.get("min_value"), constraints.get("max_value"))


def _choices_made() -> Choices:
    nodes = (node for node in current_build_context().data.nodes if not node.was_forced)
    return tuple((_kind(node.type, node.constraints), node.value) for node in nodes)


def _replayed(name: str) -> Any:
    def draw(self: "_Climbing", **constraints: Any) -> Any:
        waiting = self.proposed[_kind(name, constraints)]
        value = waiting.popleft() if waiting else FRESH
        if value is not FRESH and choice_permitted(value, constraints):  # type: ignore[arg-type]
            return value
        return getattr(self.blind, f"draw_{name}")(**constraints)

    return draw


class _Climbing(providers.PrimitiveProvider):
    """Each kind of choice has a queue of its own, so that a longer list shifts nothing else."""

    lifetime = "test_case"

    def __init__(self, data: Any, /) -> None:
        super().__init__(data)
        self.blind = providers.HypothesisProvider(data)
        self.proposed: defaultdict[Kind, deque[Any]] = defaultdict(deque)
        for kind, value in _climb.get().propose():
            self.proposed[kind].append(value)

    draw_boolean = _replayed("boolean")
    draw_integer = _replayed("integer")
    draw_float = _replayed("float")
    draw_string = _replayed("string")
    draw_bytes = _replayed("bytes")


providers.AVAILABLE_PROVIDERS[_BACKEND] = f"{__name__}.{_Climbing.__name__}"


@contextlib.contextmanager
def without_local_constants() -> Iterator[None]:
    """Hypothesis mixes in the literals of whichever of the user's modules happen to be loaded.

    It has no setting for that, so they are hidden from it. A test guards the private names.
    """
    internals: Any = providers
    with _lock:
        collect = internals._get_local_constants
        internals._get_local_constants = internals.Constants
        internals.CONSTANTS_CACHE.cache.clear()
        try:
            yield
        finally:
            internals._get_local_constants = collect
            internals.CONSTANTS_CACHE.cache.clear()
