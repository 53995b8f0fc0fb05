"""What every factorisation offers."""

from typing import Protocol

from thinwall.arrays import Floats


class Factor(Protocol):
    method: str  # for the summary
    negatives: int  # the number of negative eigenvalues

    def solve(self, right: Floats) -> Floats:
        """(unknowns, cases) to (unknowns, cases)."""


class Indefinite(ArithmeticError):
    """The matrix is singular, or was to be positive definite and is not."""
