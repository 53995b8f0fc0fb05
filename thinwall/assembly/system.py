"""The structure with its joins and supports applied: one sparse system, factorised once."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import qr

from thinwall.arrays import Floats, Mask, Sparse, length, show
from thinwall.assembly.constraints.equations import SupportEquations, stacked
from thinwall.assembly.constraints.free_motions import FreeMotions
from thinwall.assembly.constraints.supports import support_equations
from thinwall.assembly.joins.sides import join_parts
from thinwall.assembly.loads import LoadCases
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import UnsymmetricStiffness
from thinwall.linalg.elimination import Elimination, congruence
from thinwall.linalg.schur import Schur, crosses_blocks, lift
from thinwall.linalg.solvers import Factor, Indefinite, Ordering, factorise
from thinwall.model.errors import InputError

# Bounds on the least eigenvalue of the stiffness scaled to a unit diagonal. Round-off errs by 1e-16 over it.
_SINGULAR = 2e-15
_DOUBTFUL = 1e-13
_UNBALANCED = 1e-3


class System:
    """Joins, then supports, make some unknowns depend on the others: u = basis @ v + offsets.

    Internally the unknowns may be followed by the few combinations that a Schur complement needs.
    """

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.rigid_supports, self.spring_supports = support_equations(structure)
        self.joins = join_parts(structure)
        self.free = FreeMotions(structure, [*self.rigid_supports, *self.spring_supports], self.joins.links)
        self.symmetric = not any(isinstance(part, UnsymmetricStiffness) for part in structure.parts)
        self.parts_stiffness = structure.assemble([part.stiffness() for part in structure.parts])
        for rows in self.joins.gap_springs:
            self.parts_stiffness = self.parts_stiffness + sparse.csr_array(rows.T @ rows)

        held, springs = (
            stacked(self.rigid_supports, structure.dof_count),
            stacked(self.spring_supports, structure.dof_count),
        )
        ties = [tie.matrix for tie in self.joins.constraints]
        self._blocked, self._G = structure.dof_harmonics >= 0, None
        if any(self._blocked[m.indices].any() for m in (springs, *ties)) or crosses_blocks(
            held, structure.dof_harmonics
        ):
            self._G, (held, springs, *ties) = lift([held, springs, *ties], self._blocked)
        self._size = held.shape[1]
        self._held, self._springs = held, springs
        self._rates = np.concatenate([[], *(rows.values.ravel() for rows in self.spring_supports)])
        self._positions = self._extended(structure.dof_positions)
        if self._G is not None:
            self._positions[structure.dof_count :] = structure.dof_positions[self._blocked].mean(axis=0)
        self._ordering = Ordering()
        self._eliminate(ties)

    def _extended(self, array: Floats) -> Floats:
        return np.concatenate([array, np.zeros((self._size - len(array), *array.shape[1:]), array.dtype)])

    def _eliminate(self, ties: list[Sparse]) -> None:
        diagonal = self._extended(abs(self.parts_stiffness.diagonal()))
        softness = 1 / np.sqrt(np.where(diagonal > 0, diagonal, np.median(diagonal[diagonal > 0])))
        independent = np.ones(self._size, bool)
        self._joined: Sparse | None = None
        for tie, rows in zip(self.joins.constraints, ties):
            followers = self._extended(tie.followers)
            followers[self.structure.dof_count :] = (tie.followers & self._blocked).any()
            step = Elimination(self._after_joins(rows), softness, self._positions, followers)
            independent[step.dependent] = False
            self._joined = self._after_joins(step.projector(), first=False)
        self._supports = Elimination(self._after_joins(self._held), softness, self._positions)
        independent[self._supports.dependent] = False
        if self.free.motions:
            # Any unknowns that the free motions move will do to hold them; the stiffest disturb the matrix least.
            usable = np.flatnonzero(independent[: self.structure.dof_count] & ~self._blocked)
            order = qr((self.free.vectors[usable] / softness[usable, None]).T, mode="r", pivoting=True)[1]
            independent[usable[order[: len(self.free.motions)]]] = False
        self.independent = np.flatnonzero(independent)
        self._only_selects = self._joined is None and not self._supports.couplings.nnz
        if self._only_selects:
            entries = (np.ones(count := len(self.independent)), np.arange(count), np.append(0, np.cumsum(independent)))
            self.basis = sparse.csr_array(entries, shape=(self._size, count))
        else:
            self.basis = self._after_joins(self._supports.projector(), first=False)[:, self.independent]

    @cached_property
    def _gather(self) -> Sparse:
        return self.basis.T

    def _after_joins(self, matrix: Sparse, first: bool = True) -> Sparse:
        if self._joined is None:
            return matrix
        return sparse.csr_array(matrix @ self._joined if first else self._joined @ matrix)

    def with_springs(self, matrix: Sparse) -> Sparse:
        """A matrix of the parts, plus the supports' springs."""
        matrix = self._widened(matrix)
        if not self.spring_supports:
            return matrix
        return matrix + sparse.csr_array(self._springs.T @ (self._springs * self._rates[:, None]))

    def _widened(self, matrix: Sparse) -> Sparse:
        if matrix.shape[0] == self._size:
            return matrix
        pointers = np.pad(matrix.indptr, (0, self._size - matrix.shape[0]), mode="edge")
        return sparse.csr_array((matrix.data, matrix.indices, pointers), shape=(self._size, self._size))

    def reduce(self, matrix: Sparse) -> Sparse:
        """A square matrix on the independent unknowns."""
        matrix = self._widened(matrix)
        if self._only_selects:
            return matrix[self.independent][:, self.independent]
        return congruence(matrix, self.basis, self.independent)

    def expand(self, independent: Floats) -> Floats:
        """The structure's unknowns (unknowns, cases) from the independent ones."""
        return (self.basis @ independent)[: self.structure.dof_count]

    def restrict(self, forces: Floats) -> Floats:
        """Forces on the structure's unknowns, as forces on the independent ones."""
        return self._gather @ self._extended(forces)

    @cached_property
    def stiffness(self) -> Sparse:
        """On the independent unknowns, springs included."""
        return self.reduce(self.with_springs(self.parts_stiffness))

    def factorise(self, reduced: Sparse, definite: bool = True) -> Factor:
        positions = self._positions[self.independent]

        def plain(matrix: Sparse, which: Mask | slice) -> Factor:
            return factorise(
                matrix, positions[which], symmetric=self.symmetric, definite=definite, ordering=self._ordering
            )

        if self._G is None:
            return plain(reduced, slice(None))
        count = self.structure.dof_count
        blocked = self._extended(self._blocked)[self.independent]
        return Schur(reduced, blocked, self._G @ self.basis[:count], self.basis[count:], plain)

    @cached_property
    def factor(self) -> Factor:
        """The factorised stiffness, checked for mechanisms and for round-off."""
        diagonal = abs(self.stiffness.diagonal())
        if self._G is None and not diagonal.all():
            raise self._mechanism(1.0 * (diagonal == 0))
        scale = np.sqrt(diagonal)[:, None]
        try:
            factor, singular = self.factorise(self.stiffness), False
        except Indefinite:
            factor = self.factorise(self.stiffness + sparse.diags_array(1e-11 * diagonal), definite=False)
            singular = True
        # One step of inverse iteration brings out the softest motion.
        trial = np.cos(np.arange(len(diagonal)) ** 2.0)[:, None]
        softest = factor.solve(scale * trial)
        least = abs((scale * softest * trial).sum()) / max(((scale * softest) ** 2).sum(), 1e-300)
        if singular or not (least > _SINGULAR or not len(diagonal)):
            raise self._mechanism((scale * softest)[:, 0])
        if least < _DOUBTFUL and len(diagonal):
            self.structure.context.notes.append(
                f"Warning: the stiffness is ill-conditioned ({1 / least:.0e}), most of all near "
                f"{self._where((scale * softest)[:, 0])}, so round-off may reach {1e-14 / least:.1g} %. Look there "
                "for a nearly free part, very small cells, or stiffnesses far apart."
            )
        return factor

    def _where(self, motion: Floats) -> str:
        return show(self._positions[self.independent[np.nan_to_num(abs(motion)).argmax()]])

    def _mechanism(self, motion: Floats) -> InputError:
        return InputError(
            f"the structure is a mechanism near {self._where(motion)}: it can move there with no strain, or with too "
            "little to tell from round-off. Look there for a hinge, a node that bars alone hold, a missing join or "
            "support, or stiffnesses that differ by many orders of magnitude."
        )

    @property
    def method(self) -> str:
        batched = "uncoupled harmonics in one batch, by " if self._blocked.any() else ""
        return batched + self.factor.method

    def solve(self, loads: LoadCases) -> tuple[Floats, list[tuple[SupportEquations, Floats]]]:
        """The unknowns (unknowns, cases), and the force (sites, k, cases) in each support's rows."""
        self.free.refuse_driven(loads)
        count, cases = self.structure.dof_count, len(loads.cases)
        preload = np.concatenate([np.zeros((0, cases)), *(rows.offsets(loads) for rows in self.spring_supports)])
        unknowns, forces = self._respond(loads.vectors, self._imposed(loads), preload)
        in_springs = -self._rates[:, None] * (self._springs @ unknowns + preload)
        held = [*self.support_forces(self._internal(unknowns) - forces), *_by_rows(self.spring_supports, in_springs)]
        self._check_balance(loads, held)
        return self.free.remove(unknowns[:count], loads), held

    def displaced(self, forces: Floats, targets: Floats, preload: Floats) -> Floats:
        """The unknowns under `forces`, with the rigid rows as near `targets` as can be, and the springs stretched."""
        return self._respond(forces, self._offsets(targets), preload)[0][: self.structure.dof_count]

    def _respond(self, forces: Floats, imposed: Floats, preload: Floats) -> tuple[Floats, Floats]:
        """The extended unknowns, and the forces on them from all but the rigid supports and the joins."""
        forces = self._extended(forces)
        if preload.any():
            forces -= self._springs.T @ (self._rates[:, None] * preload)
        right = self._gather @ (forces - self._internal(imposed) if imposed.any() else forces)
        if isinstance(self.factor, Schur):
            independent, coupling = self.factor.solve_with_gap(right, imposed[self.structure.dof_count :])
            forces[self.structure.dof_count :] += coupling
        else:
            independent = self.factor.solve(right)
        return self.basis @ independent + imposed, forces

    def _offsets(self, targets: Floats) -> Floats:
        if not targets.any():
            return np.zeros((self._size, targets.shape[1]))
        offsets = self._supports.offsets(targets)
        return offsets if self._joined is None else self._joined @ offsets

    def _check_balance(self, loads: LoadCases, held: list[tuple[SupportEquations, Floats]]) -> None:
        """The loads are summed apart from the equations, so this catches a fault anywhere between."""
        by_name = np.array([*reactions(held).values(), loads.totals().T])
        gross = abs(by_name).sum(axis=(0, 1))
        for case, _, action in loads.forces:
            gross[case] += abs(action.forces[:, :3]).sum() + abs(action.forces[:, 3:]).sum() / self.structure.mesh.size
        pushed = np.isin(np.arange(len(gross)), [case for case, _, _ in loads.forces])
        misfit = abs(by_name.sum(axis=0)).max(axis=0) / np.where(pushed & (gross > 0), gross, np.inf)
        if misfit.max(initial=0) > _UNBALANCED:
            self.structure.context.notes.append(
                f'Warning: in the case "{loads.cases[misfit.argmax()]}" the reactions miss the loads by '
                f"{misfit.max():.2%} of their sizes. Do not rely on it before you have cross-checked it with shells."
            )

    def support_forces(self, residual: Floats) -> list[tuple[SupportEquations, Floats]]:
        """The forces in the rigid supports' rows, from internal less external forces (unknowns, cases)."""
        residual = self._extended(residual)
        multipliers = self._supports.multipliers(residual if self._joined is None else self._joined.T @ residual)
        return _by_rows(self.rigid_supports, multipliers)

    def _internal(self, unknowns: Floats) -> Floats:
        in_parts = self._extended(self.parts_stiffness @ unknowns[: self.structure.dof_count])
        if not self.spring_supports:
            return in_parts
        return in_parts + self._springs.T @ (self._rates[:, None] * (self._springs @ unknowns))

    def imposed(self, loads: LoadCases) -> Floats:
        """Unknowns (unknowns, cases) that meet the imposed displacements."""
        return self._imposed(loads)[: self.structure.dof_count]

    def _imposed(self, loads: LoadCases) -> Floats:
        targets = np.concatenate(
            [np.zeros((0, len(loads.cases))), *(rows.targets(loads) for rows in self.rigid_supports)]
        )
        imposed = self._offsets(targets)
        if not any(rows.values.any() for rows in self.rigid_supports):
            return imposed
        # Rotations are compared with displacements as what they do over the structure's size.
        arms = np.concatenate([length(rows.directions[..., 3:]).ravel() for rows in self.rigid_supports])
        weights = np.where(arms > 0, self.structure.mesh.size / np.maximum(arms, 1e-300), 1.0)
        misfit = abs(self._held @ imposed - targets) * weights[:, None]
        if (
            misfit.max()
            > 1e-3 * abs(np.concatenate([rows.values.ravel() for rows in self.rigid_supports]) * weights).max()
        ):
            rows, gaps = max(_by_rows(self.rigid_supports, misfit), key=lambda entry: entry[1].max(initial=0))
            raise InputError(
                f'an imposed displacement conflicts with another, or with a support, on "{rows.restraint.name}" near '
                f"{show(rows.points[gaps.max(axis=(1, 2)).argmax()])}. Hold each component there in one way only: "
                "a displacement load holds its components at zero in the other cases by itself.",
                *rows.restraint.key,
            )
        return imposed


def _by_rows(rows: list[SupportEquations], values: Floats) -> list[tuple[SupportEquations, Floats]]:
    stops = np.cumsum([entry.values.size for entry in rows], dtype=int)
    return [
        (entry, values[stop - entry.values.size : stop].reshape(*entry.values.shape, values.shape[1]))
        for entry, stop in zip(rows, stops)
    ]


def reactions(forces: list[tuple[SupportEquations, Floats]]) -> dict[str, Floats]:
    """The force (3, cases) that each support exerts on the structure, by name."""
    totals: dict[str, Floats] = {}
    for rows, amounts in forces:
        force = np.tensordot(rows.directions[..., :3], amounts, ([0, 1], [0, 1]))
        totals[rows.restraint.name] = totals.get(rows.restraint.name, 0.0) + force
    return totals
