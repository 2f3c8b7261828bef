"""Short names for inputs: what differs between them. What they share is said once.

A stored title is the only account of an input that is meant for people, so it is taken apart
here. Whatever does not parse stays whole.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from verify.report.strings import shortened
from verify.results import CaseResult

_VALUE = 28
_DEPTH = 3
_QUOTED = r"""(?<!\w)b?(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_TOKEN = re.compile(rf"{_QUOTED}|[][(){{}}]|(?:\.\.\.)?, (?=\w+=)")
_CALL = re.compile(r"([A-Za-z_][\w.]*)\((\w+=.*)\)", re.DOTALL)
_LONG_FLOAT = re.compile(r"(?<![\w.])\d+\.\d{5,}(?:e-?\d+)?(?![\w.])")
_REPEAT = re.compile(r" (\(#\d+\))$")

_Path = tuple[tuple[str, str], ...]  # the parameters and classes that lead to a setting


@dataclass(frozen=True)
class _Setting:
    """`name=value`, or `name=value(parts)` for an instance of a class."""

    within: _Path
    name: str
    value: str
    parts: tuple["_Setting", ...] = ()

    @property
    def fact(self) -> tuple[_Path, str, str]:
        return self.within, self.name, self.value


class Names:
    """Names for some titles. Distinct titles get distinct names.

    What is shared is judged by the `listed` titles alone, if there are several: a few generated
    inputs would otherwise make every setting differ.
    """

    def __init__(self, titles: Iterable[str], listed: Iterable[str] = ()) -> None:
        self._settings = {title: _parsed(title) for title in dict.fromkeys(titles)}
        usual = list(dict.fromkeys(listed))
        self._usual = usual if len(usual) > 1 else list(self._settings)
        every = [each for title in self._usual for each in _walk(self._settings[title])]
        holders = Counter(each.parts[0].within for each in every if each.parts)
        holders[()] = len(self._usual)
        seen = Counter(each.fact for each in every)
        self._shared = [fact for fact, count in seen.items() if count == holders[fact[0]]]
        self._is_shared = set(self._shared).__contains__
        brief = {title: self._name(title, brief=True) for title in self._settings}
        uses = Counter(brief.values())
        exact = {
            title: name if uses[name] == 1 else self._name(title, brief=False)
            for title, name in brief.items()
        }
        uses = Counter(exact.values())
        self._names = {title: name if uses[name] == 1 else title for title, name in exact.items()}

    @classmethod
    def of(cls, cases: Sequence[CaseResult]) -> "Names":
        return cls((c.title for c in cases), (c.title for c in cases if not c.generated))

    def __getitem__(self, title: str) -> str:
        """It is empty when there is only one title."""
        return self._names[title]

    def case(self, case: CaseResult) -> str:
        return " ".join(filter(None, [self[case.title], case.label and f"[{case.label}]"]))

    def caption(self, titles: Iterable[str] = ()) -> str:
        """Everything that the names of these titles, or of all, leave out."""
        if len(self._settings) == 1:
            (title,) = self._settings
            return title and f"Input: {title}."
        inside: defaultdict[_Path, list[tuple[str, str]]] = defaultdict(list)
        wanted = set(titles) or self._settings
        paths = {each.within for title in wanted for each in _walk(self._settings[title])}
        for within, name, value in self._shared:
            if within in paths:
                inside[within].append((name, value))

        def told(within: _Path) -> str:
            said = []
            for name, value in inside.pop(within, []):
                parts = told((*within, (name, value)))
                said.append(f"{name}={value}({parts})" if parts else _written(name, value))
            return ", ".join(said)

        listed = "listed " if len(self._usual) < len(self._settings) else ""
        said = [f"In each {listed}case: {common}."] if (common := told(())) else []
        while inside:
            within = next(iter(inside))
            said.append(f"In each {listed}{within[-1][1]}: {told(within)}.")
        return " ".join(said)

    def _name(self, title: str, *, brief: bool) -> str:
        def told(settings: Sequence[_Setting]) -> list[str]:
            own = list(differing(settings))
            values = {(each.name, each.value) for each in _walk(settings)}
            uses = Counter(name for name, _ in values)
            said = []
            for owner, each in own:
                if each.parts:
                    parts = ", ".join(told(each.parts))
                    said.append(f"{each.value}({parts})" if parts else each.value)
                else:
                    is_clear = not owner or uses[each.name] == 1
                    name = each.name if is_clear else f"{owner}.{each.name}"
                    said.append(_written(name, _briefly(each.value) if brief else each.value))
            return list(dict.fromkeys(said))

        def differing(
            settings: Sequence[_Setting], owner: str = ""
        ) -> Iterator[tuple[str, _Setting]]:
            for each in settings:
                if self._is_shared(each.fact):
                    yield from differing(each.parts, each.name)
                else:
                    yield owner, each

        name = ", ".join(told(self._settings[title]))
        only_numbered = _REPEAT.fullmatch(f" {name}") if name else f"{title} (#2)" in self._settings
        if only_numbered:  # as two lambdas are, and a bare number names nothing
            return title
        return name or (title if len(self._settings) > 1 and title not in self._usual else "")


def _written(name: str, value: str) -> str:
    return f"{name}={value}" if name else value


def _briefly(value: str) -> str:
    if not re.search("['\"]", value):
        value = _LONG_FLOAT.sub(lambda found: f"{float(found[0]):.4g}", value)
    return shortened(value, _VALUE) if re.match(r"""[\[({'"]""", value) else value


def _walk(settings: Sequence[_Setting]) -> Iterator[_Setting]:
    for each in settings:
        yield each
        yield from _walk(each.parts)


def _parsed(text: str, within: _Path = ()) -> tuple[_Setting, ...]:
    if repeat := _REPEAT.search(text):
        return *_parsed(text[: repeat.start()], within), _Setting(within, "", repeat[1])
    settings = []
    for piece in _pieces(text):
        named = re.fullmatch(r"(\w+)=(.*)", piece, re.DOTALL)
        name, value = named.groups() if named else ("", piece)
        call = _CALL.fullmatch(value)
        if call and len(within) < _DEPTH:
            parts = _parsed(call[2], (*within, (name, call[1])))
            settings.append(_Setting(within, name, call[1], parts))
        else:
            settings.append(_Setting(within, name, value))
    return tuple(settings)


def _pieces(text: str) -> list[str]:
    """Split at the commas between settings. A value that was cut short never closes."""
    pieces, start, depth = [], 0, 0
    tokens = list(_TOKEN.finditer(text))
    steps = [(token[0] in "([{") - (token[0] in ")]}") for token in tokens]
    for token, step in zip(tokens, steps, strict=True):
        depth += step
        if token[0].endswith(", ") and (depth <= 0 or (token[0] != ", " and sum(steps) > 0)):
            pieces.append(text[start : token.end() - 2])
            start, depth = token.end(), 0
    return [piece for piece in (*pieces, text[start:]) if piece]
