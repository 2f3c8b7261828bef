"""What column names and first columns give away. These only break ties: any header is read."""

import re
from collections.abc import Sequence

from sketch.counts.numbers import is_missing

_COUNT_WORDS = frozenset(
    """count counts cnt freq frequency frequencies occurrences occurences total totals n weight
    weights hits views value amount anzahl häufigkeit nombre fréquence frecuencia cantidad
    aantal conteggio частота количество""".split()  # noqa: SIM905
)
_KEY_WORDS = frozenset(
    """key keys word words term token item name id url page query ngram lemma user ip label
    country city product category wort mot palabra слово""".split()  # noqa: SIM905
)
_INDEX_WORDS = frozenset({"index", "idx", "rank", "row", "no", "nr", "unnamed", "rang"})
_DERIVED_WORDS = frozenset({"cumulative", "cum", "relative", "rel", "percent", "pct", "log", "per"})
_TOTAL_LABEL = re.compile(
    r"(grand )?totals?|sum|summe|gesamt(summe|ergebnis)?|totale|totaal|suma|all|итого|合計|合计|",
    re.IGNORECASE,
)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def names_counts(name: str) -> bool:
    words = _words(name)
    derived = "%" in name or _DERIVED_WORDS.union(_INDEX_WORDS).intersection(words)
    return bool(_COUNT_WORDS.intersection(words)) and not derived and not is_missing(name)


def names_keys(name: str) -> bool:
    return bool(_KEY_WORDS.intersection(_words(name)[-1:])) and not names_counts(name)


def names_index(name: str) -> bool:
    words = _words(name)
    return name == "#" or (len(words) == 1 and words[0] in _INDEX_WORDS)


def names_total(key: str) -> bool:
    return bool(_TOTAL_LABEL.fullmatch(key.strip(" :*")))


def is_year(cell: str) -> bool:
    return bool(re.fullmatch(r"(19|20)\d\d", cell))


def is_index(cells: Sequence[str]) -> bool:
    """Whether the cells count up from 0 or 1. The last may be a totals row."""
    if cells and not cells[-1].isdecimal():
        cells = cells[:-1]
    runs = ([str(start + step) for step in range(len(cells))] for start in (0, 1))
    return len(cells) >= 2 and list(cells) in runs
