"""Sketches that hash string keys, as libraries do. Machinery for `claims.audit`; not public."""
