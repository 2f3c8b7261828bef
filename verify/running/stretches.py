"""Several small batches in a row, digested as one.

The check of independence needs many small calls, and digesting each costs more than a cheap sampler
does. A stretch makes the same calls, ends at the next look, and changes no number.
"""

import time
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verify.errors import UsageError
from verify.language.meters import Draws
from verify.running.drawing import Call, Drawer, Drawn, Order
from verify.running.global_generators import Loan
from verify.running.schedule import Batch
from verify.running.trouble import trouble

_NUMBERS = "biuf"


# A batch; the call of each source; and their draws, followed by each chain's if any is mapped.
_Called = tuple[Batch, list[Call], list[NDArray[Any]]]


class Stretch:
    """For meters that only count, and sources that never run out."""

    def __init__(
        self, drawer: Drawer, labels: tuple[str, ...], order: Order, cleared: Collection[int]
    ) -> None:
        self._drawer, self._labels, self._order, self._cleared = drawer, labels, order, cleared
        self._ids = [id(drawer.sources[number]) for number in order.sources]
        self._hid_nan: set[int] = set()

    def draw(self, batches: Iterable[Batch], loan: Loan, stop: float) -> list[Drawn]:
        """These batches, or the first of them: up to the time `stop`, or to one that is odd."""
        alike: list[_Called] = []
        failed = []
        for batch in batches:
            try:
                called = self._call(batch, loan)
            except BaseException as error:
                failed.append(Drawn([batch], self._labels, trouble=trouble(error)))
                break
            if not _joins(called, alike[0] if alike else called):
                return self._digested(alike) + self._digested([called])
            alike.append(called)
            if time.monotonic() >= stop:
                break
        return self._digested(alike) + failed

    def _call(self, batch: Batch, loan: Loan) -> _Called:
        drawer, calls, columns = self._drawer, [], []
        for number in self._order.sources:
            values, call = drawer.call(number, batch, loan)
            calls.append(call)
            columns.append(values.copy())  # the next call may write to the same buffer
        if drawer.has_maps:
            # As for a single batch, since a sum's last bits depend on its array's layout.
            given = [values] if len(columns) == 1 else columns
            draws = drawer.for_maps(dict(zip(self._ids, given, strict=True)), batch, loan)
            for meter in self._order.meters:
                columns += [each.copy() for each in meter.values(draws, batch.size)]
            self._hid_nan |= drawer.hiding_nan(draws)
        return batch, calls, columns

    def _digested(self, alike: list[_Called]) -> list[Drawn]:
        try:
            return [self._joined(alike)] if alike else []
        except BaseException as error:
            if len(alike) == 1 or not isinstance(error, UsageError):
                return [Drawn([alike[0][0]], self._labels, trouble=trouble(error))]
        # Apart, they show the same misuse as they would to workers.
        return [drawn for called in alike for drawn in self._digested([called])]

    def _joined(self, alike: list[_Called]) -> Drawn:
        drawer, order = self._drawer, self._order
        batches, calls, parts = zip(*alike, strict=True)
        drawn = Drawn(batches, self._labels, hid_nan=self._hid_nan)
        drawn.calls = dict(zip(order.sources, zip(*calls, strict=True), strict=True))
        columns = parts[0] if len(alike) == 1 else [*map(np.concatenate, zip(*parts, strict=True))]
        size = batches[-1].end - batches[0].start
        for number, values in zip(order.sources, columns, strict=False):
            drawer.watch(drawn, number, values, self._cleared)
        if drawer.has_maps:
            mapped = iter(columns[len(order.sources) :])
            for meter in order.meters:
                drawer.digest(drawn, meter, [next(mapped) for _ in meter.chains])
        else:
            draws = Draws(dict(zip(self._ids, columns, strict=True)))
            for meter in order.meters:
                drawer.digest(drawn, meter, meter.values(draws, size))
        return drawn


def _joins(called: _Called, first: _Called) -> bool:
    """Whether nothing is lost by joining them. A call that ignores `rng` may change the next."""
    batch, calls, columns = called
    for call in calls:
        if not call.used_rng:
            return False
    for place, model in enumerate(first[2]):
        dtype, shape = columns[place].dtype, (batch.size, *model.shape[1:])
        if dtype != model.dtype or columns[place].shape != shape or dtype.kind not in _NUMBERS:
            return False
    return True
