"""LaTeX as MathML that is safe to embed.

latex2mathml passes `\\text{<b>}` and `\\href` through, so its string is never used. Its tree is
written out here, with known tags and attributes only and all text escaped.
"""

import html
import re
from xml.etree.ElementTree import Element

from markupsafe import Markup

from verify.report.strings import printable

MAX_LENGTH = 4000

_TAGS = re.compile(
    "m(i|n|o|s|text|space|row|frac|sqrt|root|style|padded|phantom|sub|sup|subsup"
    "|under|over|underover|table|tr|td)"
)
_ATTRIBUTES = re.compile(
    "accent(under)?|columnalign|displaystyle|fence|form|largeop|linethickness|[lr]space"
    "|mathvariant|m(ax|in)size|movablelimits|scriptlevel|separator|stretchy|symmetric|width"
)
# A keyword or a small length: nothing that could push the formula over the page.
_VALUES = re.compile(r"[a-z -]+|\d?(\.\d+)?(em|ex|pt|px)?|-0?\.\d+em")
# Macros that define macros can expand without end.
_DEFINITIONS = re.compile(r"\\(def|(re)?new(command|environment))(?![a-zA-Z])")
_SCRIPTED = ("msub", "msup", "msubsup", "munder", "munderover")


def typeset(latex: str) -> list[Markup]:
    """The formula in pieces that may wrap, split at `\\quad`. None, if it cannot be typeset."""
    if len(latex) > MAX_LENGTH or _DEFINITIONS.search(latex):
        return []
    # Imported late: it reads a large table of symbols, and many reports have no formula.
    from latex2mathml.converter import convert_to_element

    try:
        math = convert_to_element(latex.replace("{aligned}", "{align*}"), display="block")
        pieces: list[list[Element]] = [[]]
        for element in math[0]:
            if element.get("width") in ("1em", "2em") or element.get("linebreak") == "newline":
                pieces.append([])
            else:
                pieces[-1].append(element)
        return [
            Markup(f'<math displaystyle="true"><mrow>{_row(piece)}</mrow></math>')
            for piece in pieces
            if piece
        ]
    except Exception:  # its errors share no base class
        return []


def _row(elements: list[Element]) -> str:
    """Siblings, with the thin spaces that TeX puts around a name such as `log`."""
    thin = '<mspace width="0.17em"></mspace>'
    written = []
    for index, element in enumerate(elements):
        named = _is_name(element)
        if named and index and elements[index - 1].tag != "mo":
            written.append(thin)
        written.append(_written(element))
        if named and index + 1 < len(elements) and _text(elements[index + 1])[:1].isalnum():
            written.append(thin)
    return "".join(written)


def _written(element: Element) -> str:
    tag = element.tag if _TAGS.fullmatch(element.tag) else "mrow"
    if tag == "mover" and len(element) == 2 and _text(element[1]) in ("\u2015", "\u00af"):
        return f'<mrow class="overline">{_written(element[0])}</mrow>'  # Chromium's won't stretch
    attributes = {
        name: value
        for name, value in element.attrib.items()
        if _ATTRIBUTES.fullmatch(name) and _VALUES.fullmatch(value)
    }
    if len(element):
        in_a_row = tag in ("mrow", "mstyle", "msqrt", "mtd")
        content = _row(list(element)) if in_a_row else "".join(map(_written, element))
    else:
        text = _text(element)
        content = html.escape(printable(text))
        if tag == "mo" and (text in ("|", "\u2016", "/") or text.isalpha()):
            attributes |= {"lspace": "0", "rspace": "0"}
    listed = "".join(f' {name}="{value}"' for name, value in attributes.items())
    return f"<{tag}{listed}>{content}</{tag}>"


def _is_name(element: Element) -> bool:
    base = element[0] if element.tag in _SCRIPTED and len(element) else element
    return base.tag in ("mi", "mo") and bool(re.fullmatch("[A-Za-z]{2,}", _text(base)))


def _text(element: Element) -> str:
    """The converter leaves its symbols as character references inside the text."""
    text = "".join(element.itertext())
    return re.sub("&#x[0-9A-Fa-f]+;", lambda found: html.unescape(found[0]), text)
