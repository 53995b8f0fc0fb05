"""What every factorisation offers."""

from typing import Protocol

from thinwall.arrays import Floats


class Factor(Protocol):
    """A factorised square matrix."""

    method: str  # its name, for the summary
    negative_eigenvalues: int  # the number of negative eigenvalues, as far as the method can tell

    def solve(self, right: Floats) -> Floats:
        """The solutions (unknowns, cases) for some right-hand sides (unknowns, cases)."""


class Indefinite(ArithmeticError):
    """The matrix is singular, or was to be positive definite and is not."""
