"""Results for people: a terminal summary, one offline web page, and Markdown."""

from pathlib import Path

from verify.files import write_atomically
from verify.results import Results
from verify.storage import results_text

__all__ = ["write_report"]


def write_report(results: Results, folder: Path) -> None:
    """Write `results.json`, `report.html` and `summary.md` into `folder`, all or none."""
    # Imported late: the pytest plugin loads this package long before it needs a template engine.
    from verify.report.markdown import markdown
    from verify.report.page import page

    write_atomically(
        {
            folder / "results.json": results_text(results),
            folder / "report.html": page(results),
            folder / "summary.md": markdown(results),
        }
    )
