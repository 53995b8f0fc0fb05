"""Models for other programs: a whole model as ordinary shells (shell_deck/), or a condensed one (superelement.py)."""
