"""A model as ordinary shells, for a second opinion from another program.

Every surface cell becomes one isoparametric shell, whatever its family. The cells are made into a part that has shape
functions but no stiffness, so that the usual assembly reduces the loads and supports to their nodes. Supports become
springs to the ground. The result is a `ShellModel`, which suits any program; `deck_text` writes it for CalculiX.

request.py        what the deck is asked for, and what it refuses
cells.py          the cells, as a part
springs.py        supports as springs
anchors.py        more springs, to stop the free motions
shell_model.py    all those together, with the nodal loads
writer.py         the deck, with the help of syntax.py, sections.py and rotations.py
"""

from thinwall.io.export.shell_deck.shell_model import ShellModel, shell_model
from thinwall.io.export.shell_deck.writer import deck_text

__all__ = ["ShellModel", "deck_text", "shell_model"]
