"""The report as one offline web page."""

from html import escape

from verify.report.text import explain, summary_lines
from verify.results import Results


def page(results: Results) -> str:
    text = "\n\n".join(["\n".join(summary_lines(results)), *map(explain, results.claims)])
    return f'<!doctype html><meta charset="utf-8"><title>tailcheck</title><pre>{escape(text)}</pre>'
