"""Results for people: a terminal summary, one offline web page, and Markdown."""

import html
from collections.abc import Callable
from pathlib import Path

from verify.errors import describe
from verify.files import write_atomically
from verify.report.markdown import markdown
from verify.results import Results
from verify.storage import results_text

__all__ = ["write_report"]


def write_report(results: Results, folder: Path) -> None:
    """Write `results.json`, `report.html` and `summary.md` into `folder`, all or none."""
    write_atomically(
        {
            folder / "results.json": results_text(results),
            folder / "report.html": _rendered(_page, results),
            folder / "summary.md": _rendered(markdown, results),
        }
    )


def _page(results: Results) -> str:
    # Imported late, so that plain text does not wait for the template engine.
    from verify.report.page import page

    return page(results)


def _rendered(render: Callable[[Results], str], results: Results) -> str:
    """A fault in presentation must not cost the results, nor leave an earlier run's report."""
    try:
        return render(results)
    except Exception as error:
        cause = html.escape(ascii(describe(error)))
        return f"<pre>This could not be rendered: {cause}\nresults.json is complete.</pre>\n"
