"""Leaving out the looks at a statement that is far from a verdict.

An interval holds at every look, so one that is left out risks nothing. It may only delay a verdict.
"""

import contextlib
import math
from typing import NamedTuple

from verify.errors import UsageError
from verify.language.meters import Look
from verify.language.protocol import Rule
from verify.running.schedule import Budget

# A share of the evidence that a verdict needs, and by how much the draws may grow from below that
# share. Evidence grows in step with the draws, so only a large surprise would decide any sooner.
_LULLS = ((0.18, 1.5), (0.33, 0.7), (0.5, 0.33), (0.7, 0.14))
_MIXING_COST = 3.0  # about what a mixture of bets falls short of the best one, in logarithms


class Wait(NamedTuple):
    lull: int = 0  # a statement only ever moves on to shorter ones
    until: int = 0  # draws


class Lulls:
    def __init__(self, budget: Budget, error_rate: float, *, is_paid: bool) -> None:
        needed = _MIXING_COST - math.log(error_rate)
        levels = ((share * needed - _MIXING_COST, growth) for share, growth in _LULLS)
        self._lulls = [
            (math.exp(-level), growth)
            for level, growth in levels
            # Beside a draw that is paid for, no look is dear.
            if level > 1 and growth > budget.growth and not is_paid
        ]

    def wait(self, rule: Rule, look: Look, last: Wait, end: float) -> Wait:
        """Until when the statement need not be judged. That is never after its `end`."""
        if not last.until <= look.samples < end or last.lull == len(self._lulls):
            return last
        for place in range(last.lull, len(self._lulls)):
            loose_rate, growth = self._lulls[place]
            # So loose an interval is often wrong, and may seem to show a misuse. A look will tell.
            with contextlib.suppress(UsageError):
                if not rule.could_decide(look.at_rate(loose_rate)):
                    return Wait(place, math.ceil(min(look.samples * (1 + growth), end)))
        return Wait(len(self._lulls))
