"""Rigid-body motions that the supports leave free: found, checked against the loads, and taken out of the results.

A model need not be held in every direction: a plate that is only bent may be free to slide in its plane. Such motions
are found from the geometry of the supports alone, with no stiffness matrix. If a load does work on one, the structure
is a mechanism. If none does, the motion is pinned for the solve (solving/elimination.py), and its mean over the
structure is then made zero, so that the result does not depend on where it was pinned.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from thinwall.arrays import ROTATION, TINY, TRANSLATION, Floats, Ints, length
from thinwall.assembly.constraints.bodies import Bodies
from thinwall.assembly.constraints.equations import SupportEquations
from thinwall.assembly.constraints.rigid_motion import RigidMotion, plainest_basis
from thinwall.assembly.loads import LoadCases, gross_force
from thinwall.assembly.located import LocatedPoints
from thinwall.assembly.quadrature import Rule, cell_rule
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import IntegratesRigidMotions, PinJointed
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.errors import InputError
from thinwall.model.frames import rigid_field

_FREE = 5e-5  # a motion is free if it moves the supports by less than this, where it moves its body by about one
_NO_DOF_MOTION = 1e-9  # a motion that moves the DOFs by less than this is round-off

# A load drives a free motion if its net work on it exceeds the sum of these two allowances.
_UNBALANCED = 1e-3  # of the work of the forces one by one: less is the error of flat cells, and not a mechanism
_NEGLIGIBLE = 1e-6  # of the work that the forces would do if they acted along the motion: less is rounded input


class FreeMotions:
    """The rigid motions of each connected body that its supports do not resist."""

    motions: list[RigidMotion]
    vectors: Floats  # Z (DOFs, motions): their DOF values
    unit_motions: Floats  # (DOFs, ux..rz): the DOF values of the six rigid motions of the whole, free or not

    def __init__(self, structure: Structure, supports: Sequence[SupportEquations], links: Ints) -> None:
        """`supports` are both the rigid ones and the springs. `links` are those of the structure's `Joins`."""
        self.structure = structure
        self._bodies = Bodies(structure, links)
        self.unit_motions = np.zeros((structure.dof_count, 6))
        for part, dofs in zip(structure.parts, structure.part_dofs):
            self.unit_motions[dofs] = part.rigid_motions(self._bodies.centre)

        support_bodies = [(equations, self._bodies_under(equations)) for equations in supports]
        self.motions = []
        for body in self._bodies.labels:
            self.motions += self._that_move_dofs(self._unresisted(body, support_bodies))
        self.vectors = np.zeros((structure.dof_count, len(self.motions)))
        for column, motion in enumerate(self.motions):
            self.vectors[:, column] = self._dof_values(motion)

    # Finding them

    def _bodies_under(self, equations: SupportEquations) -> Ints:
        """The body of each of a support's points."""
        located = equations.located
        if not len(located):
            return np.zeros(0, int)
        return self._bodies.of_points(located.part[0], located.cell_points)

    def _unresisted(self, body: int, support_bodies: Sequence[tuple[SupportEquations, Ints]]) -> list[RigidMotion]:
        """A body's free motions: the null space of the matrix of how its six rigid motions move the supports' rows."""
        points = self._bodies.corner_points(body)
        centre = points.mean(axis=0)
        size = float(length(np.ptp(points, axis=0)))
        scale = np.repeat([1, 1 / size], 3)  # so that a unit rotation, too, moves the body by about one

        row_motions = [np.zeros((6, 6))]  # so that there are six singular values, however few the supports
        for equations, bodies in support_bodies:
            effective = equations.effective_rows.reshape(*equations.values.shape, 1)
            on_body = bodies == body
            directions = np.where(effective, equations.directions, 0.0)[on_body]
            directions = directions / np.maximum(length(directions * scale), TINY)[..., None]
            moved = directions @ rigid_field(equations.points[on_body], centre) * scale
            moved *= np.sqrt(equations.weights[on_body])[:, None, None]
            row_motions.append(moved.reshape(-1, 6))
        _, resistances, axes = np.linalg.svd(np.concatenate(row_motions), full_matrices=False)
        free = plainest_basis(axes[resistances <= _FREE]) * scale
        return [RigidMotion(body, centre, size, motion[TRANSLATION], motion[ROTATION]) for motion in free]

    def _that_move_dofs(self, motions: list[RigidMotion]) -> list[RigidMotion]:
        """Without the motions that add no motion of the DOFs, such as the spin of a lone bar about its axis."""
        if not any(isinstance(part, PinJointed) for part in self.structure.parts):
            return motions
        kept: list[RigidMotion] = []
        for motion in motions:
            if len(kept) >= self.structure.dof_count:
                break
            vectors = np.column_stack([self._dof_values(other) for other in (*kept, motion)])
            least_singular_value = np.linalg.svd(vectors, compute_uv=False)[-1]
            if least_singular_value > _NO_DOF_MOTION / max(motion.size, 1):
                kept.append(motion)
        return kept

    def _dof_values(self, motion: RigidMotion) -> Floats:
        at_centre = motion.at(self._bodies.centre[None])[0]
        return np.where(self._bodies.of_dofs() == motion.body, self.unit_motions @ at_centre, 0.0)

    # Telling the user

    def note(self) -> None:
        """Say which motions are free. Call this once it is known that no load drives them."""
        for body in dict.fromkeys(motion.body for motion in self.motions):
            name = self._bodies.name(body)
            descriptions = [motion.describe() for motion in self.motions if motion.body == body]
            if len(descriptions) == 6 and len(self._bodies.labels) > 1:
                text = f"Warning: {name} is loose: it has no support and is joined to nothing else."
            else:
                text = f"The supports leave {name} free for {'; '.join(descriptions)}."
            self.structure.context.notes.append(f"{text} No load drives that, so it is removed.")

    def refuse_driven(self, loads: LoadCases) -> None:
        """Refuse a load case that does work on a free motion, since it finds no equilibrium."""
        for motion in self.motions:
            driving_cases = self._cases_that_drive(motion, loads)
            if len(driving_cases):
                raise InputError(
                    f"{self._bodies.name(motion.body)} is a mechanism: the supports leave it free for "
                    f'{motion.describe()}, and the case "{loads.cases[driving_cases[0]]}" drives that. '
                    "Add a support that holds this motion.",
                    "supports",
                )

    def _cases_that_drive(self, motion: RigidMotion, loads: LoadCases) -> Ints:
        """The indices of the cases whose net work on a motion is more than the errors of mesh and input explain."""
        net_work, gross_work, possible_work = np.zeros((3, len(loads.cases)))
        for case, part_index, load in loads.forces:
            on_body = self._bodies.of_points(part_index, load.cell_points) == motion.body
            forces = np.where(on_body[:, None], load.forces, 0.0)
            works = (forces * motion.at(load.points)).sum(axis=1)
            net_work[case] += works.sum()
            gross_work[case] += abs(works).sum()
            possible_work[case] += gross_force(forces, motion.size)
        return np.flatnonzero(abs(net_work) > _UNBALANCED * gross_work + _NEGLIGIBLE * possible_work)

    # Taking them out of a solution

    @cached_property
    def integrals(self) -> Floats:
        """A = ∫ Nᵀ z dA (DOFs, motions), so that Aᵀ u = ∫ z · u dA measures how much u holds of each free motion z."""
        averages = np.zeros_like(self.vectors)
        for part_index, (part, dofs) in enumerate(zip(self.structure.parts, self.structure.part_dofs)):
            if isinstance(part, IntegratesRigidMotions):
                averages[dofs] += part.rigid_motion_integrals(self.vectors[dofs])
            else:
                cell_points, weighted_motions = self._quadrature(part_index)
                operator = part.motion(cell_points)
                averages[dofs] += np.column_stack([operator.adjoint(weighted) for weighted in weighted_motions])
        return averages

    def remove(self, dof_values: Floats, loads: LoadCases) -> Floats:
        """Solutions u (DOFs, cases) with the mean of each free motion made zero: u − Z (Aᵀ Z)⁻¹ ∫ z · u dA."""
        moved_dofs = self.vectors.any(axis=1)
        if not dof_values[moved_dofs].any():  # as in a flat plate that is only bent
            return dof_values
        integrals = self.integrals.T @ dof_values
        for part_index in {part_index for _, part_index, _ in loads.particulars}:
            cell_points, weighted_motions = self._quadrature(part_index)
            particular = loads.particular_motion(LocatedPoints.on(part_index, cell_points))
            component_count = weighted_motions.shape[2]
            integrals += np.tensordot(weighted_motions, particular[:, :component_count], 2)
        amplitudes = np.linalg.solve(self.integrals.T @ self.vectors, integrals)
        return dof_values - self.vectors @ amplitudes

    def _quadrature(self, part_index: int) -> tuple[CellPoints, Floats]:
        """Quadrature points over one part, and z dA (motions, points, components) there."""
        part = self.structure.parts[part_index]
        rule = cell_rule(part, np.arange(len(part.cells)))
        return rule.cell_points, np.stack([self._weighted(part_index, rule, motion) for motion in self.motions])

    def _weighted(self, part_index: int, rule: Rule, motion: RigidMotion) -> Floats:
        """z dA at a rule's points: the three translations on a surface, and all six components on a member."""
        part = self.structure.parts[part_index]
        on_body = self._bodies.of_points(part_index, rule.cell_points) == motion.body
        weighted = motion.at(rule.geometry.points) * np.where(on_body, rule.weights, 0.0)[:, None]
        if part.dim == 2:
            return weighted[:, TRANSLATION]
        # A member counts as a band as wide as its depth d, so that its spin about its own axis is a motion too:
        # translations weigh d, and rotations d³/12.
        depths = part.depths[rule.cell_points.local_cells, None]
        return weighted * depths ** np.repeat([1, 3], 3) / np.repeat([1, 12], 3)
