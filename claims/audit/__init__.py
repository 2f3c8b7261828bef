"""Claims about anyone's Count-Sketch or Count-Min, through a small adapter."""

from claims.audit.suite import audit

__all__ = ["audit"]
