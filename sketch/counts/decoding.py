"""From bytes to text, in whatever encoding the file was saved."""

import codecs
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from sketch.counts.model import Account, quote
from sketch.errors import SketchError

Line = tuple[int, str]

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "cp949", "gb18030", "big5", "euc_jp", "koi8_r", "mac_roman", "cp850"),
]
_WESTERN_WORD = re.compile(r"(?:[\x00-\x7f\xa0‘’“”–—€£°«»]|[À-ÖØ-öø-ÿŒœ]{1,2}(?![À-ÿ]))*+")  # noqa: RUF001
_BLOCK = 2**20


@dataclass(frozen=True)
class Text:
    """Bytes known to decode. They are decoded on each pass, since one emoji quadruples a str."""

    content: bytes
    encoding: str

    def open(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(self.content), self.encoding)

    def lines(self, skip: int = 0) -> Iterator[Line]:
        """Numbered lines. Files joined with `cat` have byte-order marks inside."""
        for number, line in enumerate(islice(self.open(), skip, None), skip + 1):
            yield number, line.rstrip("\n").lstrip("\ufeff")


def decode(content: bytes, encoding: str | None, account: Account) -> Text:
    """Settle the encoding: the option, else a byte-order mark, else UTF-8, else a noted guess."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if encoding is not None:
        _check_name(encoding)
    declared = encoding or marked or _wide_encoding(content[:4096])
    chosen = declared or "utf-8"
    offset = _first_bad_byte(content, chosen)
    if offset is not None and not declared and (guess := _code_page(content, offset)):
        chosen, offset = guess, _first_bad_byte(content, guess)
        account.notes.append(
            f"The file is not UTF-8 and was read as {guess}, a guess. If keys look wrong, "
            "pass --encoding."
        )
    if offset is not None:
        line = len(re.findall(r"\r\n?|\n", content[:offset].decode(chosen, "replace"))) + 1
        raise SketchError(
            f"line {line:,} has a byte ({content[offset : offset + 1].hex()}) that is not valid "
            f"{chosen}: the file has another encoding, mixes two, or is not text. Save it as "
            "UTF-8, or pass --encoding (latin-1 accepts every byte)."
        )
    account.how["encoding"] = chosen + (" with a byte-order mark" if marked else "")
    return Text(content, chosen)


def _check_name(encoding: str) -> None:
    try:
        io.TextIOWrapper(io.BytesIO(), encoding)
    except (LookupError, ValueError):
        raise SketchError(
            f"--encoding {quote(encoding)} is not a text encoding. Try utf-8, utf-16 or cp1252."
        ) from None


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark: digits and line ends put NULs in fixed places."""
    nuls = [head[place::4].count(0) > len(head) / 16 for place in range(4)]
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get((nuls[0], nuls[1], nuls[2], nuls[3]) if len(head) >= 8 else (False,) * 4)


def _first_bad_byte(content: bytes, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(content), _BLOCK):
        end = min(start + _BLOCK, len(content))
        try:
            decoder.decode(content[start:end], final=end == len(content))
        except UnicodeDecodeError as error:
            return max(0, end - len(error.object) + error.start)
        except UnicodeError:
            return start
    return None


def _code_page(content: bytes, offset: int) -> str | None:
    """The likeliest legacy encoding, or None for binary data and for damaged UTF-8."""
    start = content.rfind(b"\n", 0, max(0, offset - _BLOCK)) + 1
    window = content[start : offset + _BLOCK]
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", window)) > len(window) / 50:
        return None
    lines = [line for line in window.splitlines() if not line.isascii()]
    valid = sum("\ufffd" not in line.decode("utf-8", "replace") for line in lines)
    if valid >= len(lines) / 3:
        return None
    lines = lines[:2000]
    # Detectors need more text than a few accented keys give them.
    western = sum(bool(_WESTERN_WORD.fullmatch(line.decode("cp1252", "replace"))) for line in lines)
    if western >= 0.9 * len(lines):
        return "cp1252" if _first_bad_byte(content, "cp1252") is None else "latin-1"

    from charset_normalizer import from_bytes

    words = re.sub(rb"[\d\t,;]+\r?$", b"", b"\n".join(lines), flags=re.MULTILINE)
    matches = from_bytes(words, cp_isolation=_CODE_PAGES)
    return next((m.encoding for m in matches if _first_bad_byte(content, m.encoding) is None), None)
