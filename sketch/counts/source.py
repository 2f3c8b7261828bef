"""Bytes from a file or standard input, decompressed and held to the limits."""

import bz2
import gzip
import io
import lzma
import re
import stat
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import IO, Any

from sketch.counts import limits
from sketch.counts.model import Account
from sketch.errors import SketchError

NPY_MAGIC = b"\x93NUMPY"
_BLOCK = 2**18
_COMPRESSED: dict[str, tuple[bytes, Any]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh\d1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
_UNSUPPORTED = {
    rb"PK\x03\x04": "a zip archive (.zip, .xlsx, .ods or .npz)",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook",
    rb"PAR1\x15": "a Parquet file",
    rb"%PDF-\d": "a PDF file",
    rb"SQLite format 3\x00": "an SQLite database",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    rb"\x1f\x8b": "compressed twice",
    rb"\x80[\x02-\x05]": "a Python pickle, which could run code when loaded",
    rb"(?s).{257}ustar[ \x00]": "a tar archive",
}
# NULs and the bytes of byte-order marks are passed over, so this holds in UTF-16 too.
_OPENS_JSON = re.compile(rb"[\s\x00\xef\xbb\xbf\xfe\xff]*[\[{]")


class _Replayed(io.RawIOBase):
    """A stream with its first bytes put back, since a pipe cannot seek."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1, /) -> bytes:
        return self._head.read(size) or self._rest.read(size)


def load(path: str, account: Account, *, tokens: bool, whole_lines: bool) -> bytes:
    """The content of `path` ("-" is standard input). Stops at the first block past a limit."""
    try:
        with ExitStack() as stack:
            stream = _open(path, stack)
            head = stream.read(_BLOCK)
            for name, (magic, opener) in _COMPRESSED.items():
                if re.match(magic, head):
                    stream = stack.enter_context(opener(_Replayed(head, stream)))
                    head = stream.read(_BLOCK)
                    account.how["compression"] = name
                    break
            _refuse_unsupported(head)
            blocks: Iterable[bytes] = chain([head], iter(lambda: stream.read(_BLOCK), b""))
            if tokens:
                blocks = _with_short_runs(blocks, b"\n\r" if whole_lines else b"\n\r \t")
            elif _OPENS_JSON.match(head):
                blocks = _with_few_rows(_with_short_runs(blocks, b"\n\r,"), b",", "JSON items")
            elif not head.startswith(NPY_MAGIC):
                blocks = _with_few_rows(_with_short_runs(blocks, b"\n\r"), b"\n\r", "lines")
            content = io.BytesIO()
            for block in blocks:
                content.write(block)
                limits.check_bytes(content.tell())
            return content.getvalue()
    except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile) as error:
        raise SketchError(
            f"the compressed data is damaged or cut short ({error}). Copy or compress it again."
        ) from None
    except OSError as error:
        raise SketchError(
            f"cannot read it: {error.strerror or error}. Give the path of a count file, or - "
            "for standard input."
        ) from None


def _open(path: str, stack: ExitStack) -> IO[bytes]:
    if path == "-":
        return sys.stdin.buffer
    status = Path(path).stat()
    if stat.S_ISREG(status.st_mode):
        limits.check_bytes(status.st_size)
    return stack.enter_context(Path(path).open("rb"))


def _refuse_unsupported(head: bytes) -> None:
    for magic, kind in _UNSUPPORTED.items():
        if re.match(magic, head):
            raise SketchError(f"this is {kind}. Unpack it, or save the counts as CSV or .npy.")


def _with_short_runs(blocks: Iterable[bytes], breaks: bytes) -> Iterator[bytes]:
    # A block is shorter than the limit, so only a run that spans blocks can pass it.
    run, line = 0, 1
    for block in blocks:
        starts = [place for mark in breaks if (place := block.find(mark)) >= 0]
        run += min(starts, default=len(block))
        if run > limits.MAX_LINE_BYTES:
            raise SketchError(
                f"line {line:,} runs past the limit of {limits.MAX_LINE_BYTES:,} bytes without a "
                "break. Put one key on each line; for running text, pass --tokens."
            )
        if starts:
            run = len(block) - 1 - max(map(block.rfind, breaks))
            line += block.count(b"\n")
        yield block


def _with_few_rows(blocks: Iterable[bytes], marks: bytes, unit: str) -> Iterator[bytes]:
    rows = 0
    for block in blocks:
        rows += max(map(block.count, marks))
        limits.check_rows(rows, unit)
        yield block
