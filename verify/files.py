"""Writing files so that a crash or a full disk leaves the earlier version whole."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

from verify.errors import UsageError


def cannot_write(path: Path, error: OSError) -> UsageError:
    return UsageError(
        f"Cannot write {path}: {error.strerror or error}. Free some space or choose another "
        "place; earlier files are untouched."
    )


def require_writable(folder: Path) -> None:
    """Create `folder` if need be and prove that it takes data, before any work is done."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"probe")
    except OSError as error:
        raise cannot_write(folder, error) from None


def write_atomically(texts: Mapping[Path, str]) -> None:
    """Write each text to its path. None is replaced until all are safely on disk."""
    drafts: dict[Path, Path] = {}
    try:
        for path, text in texts.items():
            target = path.resolve()
            target.parent.mkdir(parents=True, exist_ok=True)
            draft = drafts[path] = target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")
            with draft.open("wb") as file:
                file.write(text.encode("utf-8", "backslashreplace"))
                file.flush()
                os.fsync(file.fileno())
            if target.exists() and not target.is_file():
                raise OSError(0, "it is not a regular file")
            if target.exists():
                shutil.copymode(target, draft)
        for path, draft in drafts.items():
            draft.replace(path.resolve())
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
