"""The exception that the sketch package raises for bad input."""


class SketchError(ValueError):
    """A vector, an index or a size that a sketch cannot work with."""
