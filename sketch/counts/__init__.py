"""Count files, read as people save them. docs/data-and-tuning.md has the rules."""

from sketch.counts.memory import as_counts
from sketch.counts.model import Counts
from sketch.counts.reader import read_counts
from sketch.counts.shape import TailShape, tail_shape

__all__ = ["Counts", "TailShape", "as_counts", "read_counts", "tail_shape"]
