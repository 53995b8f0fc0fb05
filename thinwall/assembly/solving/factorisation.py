"""The factorisation of a matrix on the independent DOFs: the stiffness, a shifted one, or a tangent.

Every analysis factorises its system here, so this is the one place that chooses how. linalg/solvers/ picks a band or
a multifrontal method by the matrix's pattern. What needs knowledge of the structure is decided here: uncoupled
harmonics are factorised by themselves, and enter the rest as a Schur complement (see extended_dofs.py). Any other
method that uses the parts' own structure, such as dense blocks, would be a further branch of `Factoriser.factorise`.
"""

from functools import partial

from thinwall.arrays import Floats, Mask, Sparse
from thinwall.assembly.solving.elimination import IndependentDofs
from thinwall.linalg.schur import Schur
from thinwall.linalg.solvers import Factor, Ordering, factorise


class Factoriser:
    """Factorises the matrices of one system. They share a pattern, so its fill-reducing ordering is kept."""

    def __init__(self, independent: IndependentDofs, symmetric: bool) -> None:
        self._independent = independent
        self._extended = independent.extended
        self._symmetric = symmetric
        self._ordering = Ordering()

    @property
    def uses_schur_complement(self) -> bool:
        """Whether the DOFs are extended by combinations of harmonics."""
        return self._extended.G is not None

    @property
    def positions(self) -> Floats:
        """About where each independent DOF acts (independent DOFs, 3)."""
        return self._extended.positions[self._independent.numbers]

    def factorise(self, matrix: Sparse, definite: bool = True) -> Factor:
        """Factorise a matrix on the independent DOFs. If it is to be `definite` and is not, this raises Indefinite."""
        if self.uses_schur_complement:
            return self._with_schur_complement(matrix, definite)
        return self._directly(matrix, slice(None), definite)

    def _directly(self, matrix: Sparse, dofs: Mask | slice, definite: bool) -> Factor:
        """Factorise a matrix on some of the independent DOFs."""
        positions = self.positions[dofs]
        return factorise(matrix, positions, symmetric=self._symmetric, definite=definite, ordering=self._ordering)

    def _with_schur_complement(self, matrix: Sparse, definite: bool) -> Factor:
        """Factorise under the constraint G x = s, with both of its sides written on the independent DOFs."""
        extended, basis = self._extended, self._independent.basis
        is_harmonic = extended.pad(extended.is_harmonic)[self._independent.numbers]
        from_harmonics = extended.G @ basis[: extended.dof_count]
        combinations = basis[extended.dof_count :]
        return Schur(matrix, is_harmonic, from_harmonics, combinations, partial(self._directly, definite=definite))

    def solve(self, factor: Factor, forces: Floats, offsets: Floats) -> tuple[Floats, Floats | None]:
        """The independent DOFs' values v under `forces` on them, where u = T v + `offsets`.

        With a Schur complement, the offsets enter its constraint, and the forces (combinations, columns) that the
        harmonics exert on their combinations are returned too.
        """
        if isinstance(factor, Schur):
            return factor.solve_with_gap(forces, offsets[self._extended.dof_count :])
        return factor.solve(forces), None

    def describe(self, factor: Factor) -> str:
        """How a matrix was factorised, for the summary."""
        if self._extended.is_harmonic.any():
            return f"uncoupled harmonics in one batch, by {factor.method}"
        return factor.method
