"""The geometry of plots, in percent of their area. `templates/plots.html` draws it as SVG.

Percentages let a plot take any width while its text keeps its size, and CSS gives its colours.
"""
