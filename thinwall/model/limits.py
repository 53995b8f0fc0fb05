"""The sizes past which a model is refused at once, rather than left to fill the memory."""

from thinwall.model.errors import InputError

_COARSEN = "Use a coarser mesh, or lower order, harmonics and knots."
LIMITS = {  # what is counted: the most, and the cure
    "bytes in a model file": (50_000_000, "Check that this is the model file, and not a mesh."),
    "cells": (2_000_000, "Use a coarser mesh: strips and large quadrilaterals need very few cells."),
    "unknowns": (4_000_000, _COARSEN),
    "matrix entries in one sweep": (400_000_000, _COARSEN),
    "unknowns times cases or modes": (200_000_000, "Solve fewer of them in one run."),
    "listed steps": (10_000, "List fewer values: the solver chooses its own steps between them."),
    "probes times cases": (20_000_000, "Use fewer probes, or ask for arrays with Case.field in Python."),
}


def check(what: str, count: int) -> None:
    """Refuses a count that is over its limit."""
    most, cure = LIMITS[what]
    if count > most:
        raise InputError(f"{count:,} {what} are more than the limit of {most:,}. {cure}")
