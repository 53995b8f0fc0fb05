"""Influence surfaces: the responses to a force at any point, read off the adjoint shapes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.analysis.influence.adjoint import AdjointShapes, NumberedForm
from thinwall.analysis.influence.particular import (
    has_particular_solutions,
    observed_cells,
    responses_with_particulars,
    take_forces,
)
from thinwall.analysis.influence.responses import ResponseSet
from thinwall.analysis.influence.selection import keys_of
from thinwall.analysis.post.cuts.crossing import Crossing
from thinwall.analysis.post.cuts.free_body import about_point
from thinwall.analysis.post.cuts.prepared import ALLOWED_MISFIT, LEAST_FORCE, MOMENT_ARM
from thinwall.arrays import Floats, Ints
from thinwall.assembly.system import System
from thinwall.elements.protocol.capabilities import HasHarmonics
from thinwall.elements.protocol.loads import PartLoad
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.effects import AT_POINTS
from thinwall.model.errors import InputError

UNIT_WEIGHT = np.array([0.0, 0, -1, 0, 0, 0])  # fx..mz

_FORCES_AT_ONCE = 4000  # this bounds the operators' memory
_FEW_SHAPES = 8  # up to which applying an operator to each is quicker than forming its matrix
_FEW_FORCES = 24  # the median misfit of no more than these says little of a cut
_LEVEL_MOTION = 1e-4  # a free motion that lifts no node by more is not driven by a weight


@dataclass(frozen=True, eq=False)
class DrawnSurfaces:
    """Influence surfaces at the points of the parts' drawings."""

    keys: list[str]  # of the responses
    points: Floats  # (points, 3)
    values: Floats  # (points, responses)


@dataclass(frozen=True, eq=False)
class _GroupCut:
    """A cut through groups, whose form depends on where the load stands."""

    responses: ResponseSet
    crossing: Crossing
    columns: Ints  # of its responses, and of the form for a load off its groups
    columns_on_groups: Ints  # of the form for a load on them


class InfluenceSurfaces:
    """The influence surfaces of some sets of responses, side by side in columns."""

    def __init__(self, system: System, response_sets: Sequence[ResponseSet]) -> None:
        _check_system(system)
        self.structure = system.structure
        self.response_sets = response_sets
        counts = [len(responses.fields) for responses in response_sets]
        self.response_count = sum(counts)
        self.columns = np.split(np.arange(self.response_count), np.cumsum(counts)[:-1])  # of each set

        # The second forms of cuts through groups take further columns, after the responses.
        first_forms, second_forms = [], []
        self._group_cuts = []
        column_count = self.response_count
        for responses, columns in zip(response_sets, self.columns):
            second_form = responses.form_on_groups
            first_forms.append(NumberedForm(responses.form, columns, is_one_of_two=second_form is not None))
            if second_form:
                assert second_form.crossing
                further_columns = column_count + np.arange(len(columns))
                column_count += len(columns)
                second_forms.append(NumberedForm(second_form, further_columns, is_one_of_two=True))
                self._group_cuts.append(_GroupCut(responses, second_form.crossing, columns, further_columns))
        self._has_particulars = [has_particular_solutions(part) for part in self.structure.parts]
        self._shapes = AdjointShapes(system, first_forms + second_forms)

    def drawn(self) -> DrawnSurfaces:
        """The responses to a unit weight: all but the diagrams', which have a surface for each station."""
        points, values = [], []
        for index, part in enumerate(self.structure.parts):
            cell_points = part.drawing().cell_points
            weights = np.tile(UNIT_WEIGHT, (len(cell_points), 1))
            points.append(part.geometry(cell_points).points)
            values.append(self.responses_to(index, cell_points, weights))
        kinds = np.array([responses.kind for responses in self.response_sets for _ in responses.fields])
        keys = keys_of([responses for responses in self.response_sets if responses.kind != "diagrams"])
        return DrawnSurfaces(keys, np.concatenate(points), np.concatenate(values)[:, kinds != "diagrams"])

    def responses_to(self, part_index: int, cell_points: CellPoints, forces: Floats) -> Floats:
        """The responses (points, responses) to each of some forces (points, fx..mz) on one part, acting alone."""
        chunks = [slice(start, start + _FORCES_AT_ONCE) for start in range(0, len(cell_points), _FORCES_AT_ONCE)]
        return np.concatenate([self._responses_to(part_index, cell_points[chunk], forces[chunk]) for chunk in chunks])

    def _responses_to(self, part_index: int, cell_points: CellPoints, forces: Floats) -> Floats:
        """Evaluates every form for a chunk of forces, and then picks the one that holds for each cut through groups."""
        points = self.structure.parts[part_index].geometry(cell_points).points
        loads = PartLoad(AT_POINTS, cell_points, points, forces)
        values = self._work_on_shapes(part_index, loads)
        if self._has_particulars[part_index]:
            observed = np.flatnonzero(np.isin(cell_points.local_cells, observed_cells(self._shapes, part_index)))
            if len(observed):
                values[observed] = responses_with_particulars(self._shapes, part_index, take_forces(loads, observed))
        self._add_loads_on_free_bodies(values, part_index, loads)
        for cut in self._group_cuts:
            off_groups, on_groups = values[:, cut.columns], values[:, cut.columns_on_groups]
            self._warn_of_misfit(cut, part_index, cell_points, off_groups - on_groups)
            is_on_groups = cut.crossing.in_groups[part_index][cell_points.local_cells, None]
            values[:, cut.columns] = np.where(is_on_groups, on_groups, off_groups)
        return values[:, : self.response_count]

    def _work_on_shapes(self, part_index: int, loads: PartLoad) -> Floats:
        """zᵀ f (forces, the columns of all forms)."""
        part = self.structure.parts[part_index]
        dof_values = self._shapes.on_part(part_index)
        motion = part.motion(loads.cell_points)
        # The matrix of a series would be dense.
        if isinstance(part, HasHarmonics) or dof_values.shape[1] <= _FEW_SHAPES:
            works = (loads.forces[:, None] @ motion.apply(dof_values))[:, 0]
        else:
            works = motion.matrix(loads.forces[:, None]) @ dof_values
        return works @ self._shapes.factors

    def _add_loads_on_free_bodies(self, values: Floats, part_index: int, loads: PartLoad) -> None:
        """A force that stands ahead of a cut is itself a term of that cut's equilibrium."""
        for numbered in self._shapes.forms:
            crossing = numbered.form.crossing
            if crossing:
                is_ahead = crossing.is_ahead(part_index, loads.cell_points, loads.points)
                about_cut = about_point(loads.forces, loads.points, crossing.plane.origin)
                values[:, numbered.columns] += np.where(is_ahead[:, None], about_cut, 0) @ numbered.form.load_weights

    def _warn_of_misfit(self, cut: _GroupCut, part_index: int, cell_points: CellPoints, misfits: Floats) -> None:
        """The two forms of a cut through groups differ by what the whole section's stresses miss of equilibrium."""
        if self._has_particulars[part_index]:  # in the crossed cells, those make up the difference
            misfits = misfits[~cut.crossing.crossed[part_index][cell_points.local_cells]]
        if len(misfits) <= _FEW_FORCES:
            return
        is_moment = np.array([field.startswith(("m", "torque")) for field in cut.responses.fields])
        scales = LEAST_FORCE * np.where(is_moment, MOMENT_ARM * self.structure.mesh.size, 1)
        if (np.median(abs(misfits), axis=0) > ALLOWED_MISFIT * scales).any():
            kind = cut.responses.kind.removesuffix("s")
            self.structure.context.notes.append(
                f'Warning: under a moving weight the stresses at the {kind} "{cut.responses.name}" miss the whole '
                f"section's equilibrium by more than {ALLOWED_MISFIT:.0%}, so its groups' forces may err as much. "
                "Refine the mesh there."
            )


def _check_system(system: System) -> None:
    """Betti's theorem needs a symmetric stiffness, and a weight must be carried wherever it stands."""
    if not system.symmetric:
        raise InputError(
            'influence surfaces need a symmetric stiffness, which formulation = "collocation" lacks. Remove that key.',
            "analysis",
        )
    for motion in system.free_motions.motions:
        lifts = motion.at(system.structure.mesh.points)[:, 2]
        if abs(lifts).max() > _LEVEL_MOTION:
            raise InputError(
                f"the structure is a mechanism under a moving weight: the supports leave it free for "
                f"{motion.describe()}. Add a support that holds this motion.",
                "supports",
            )
