"""A model as ordinary shells, for a second opinion from another program."""

from thinwall.io.export.shell_deck.shell_model import ShellModel, shell_model
from thinwall.io.export.shell_deck.writer import deck_text

__all__ = ["ShellModel", "deck_text", "shell_model"]
