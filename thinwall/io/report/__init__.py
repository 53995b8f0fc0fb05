"""report.html: one file that holds everything, runs no script and asks the network for nothing.

The report is a list of chapters. Each is made by a function that returns `Html`, and is left out if that is empty.
In all these modules, `document` is what results.json holds. Read in this order:

- markup.py: HTML from Python values, with all text escaped
- page.py: the chapters in order, and the page round them, whose look is in style.py
- model.py, equilibrium.py, results.py and provenance.py: the chapters
- numbers.py: results as cells and tables, with their estimated errors
- figures.py and deformed.py: the pictures
"""

from thinwall.io.report.page import write_report

__all__ = ["write_report"]
