"""Sizing a Count-Sketch for given counts, with a certificate. See docs/data-and-tuning.md."""

from tailcheck.tuning.statements import meets_target
from tailcheck.tuning.tuner import Tuning, tune

__all__ = ["Tuning", "meets_target", "tune"]
