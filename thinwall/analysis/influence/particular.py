"""The responses to point forces in cells that solve for their loads exactly.

Such a cell adds a particular solution to the fields of its DOFs, which no adjoint shape shows. A reading in the loaded
cell sees it directly. A support inside that cell must undo its motion, and by Betti's theorem that adds the work of the
shape's support force on that motion.
"""

import numpy as np

from thinwall.analysis.influence.adjoint import AdjointShapes
from thinwall.analysis.influence.responses import MOTION, RESULTANTS, Reading
from thinwall.analysis.post.cuts.free_body import all_supports
from thinwall.arrays import Floats, Ints
from thinwall.elements.protocol.capabilities import HasPointLoadSolutions
from thinwall.elements.protocol.loads import PartLoad
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.effects import AT_POINTS

_TRIAL_XI, _TRIAL_ETA = 0.37, 0.43  # a point inside a cell, on no line of symmetry


def has_particular_solutions(part: Part) -> bool:
    """Whether a force inside a cell may add a particular solution there. One trial force tells."""
    if isinstance(part, HasPointLoadSolutions):
        return True
    cell_point = CellPoints.at(np.zeros(1, int), _TRIAL_XI, _TRIAL_ETA if part.dim == 2 else 0.0)
    geometry = part.geometry(cell_point)
    normal_force = np.hstack([geometry.axes[:, 2], np.zeros((1, 3))])
    return part.load(PartLoad(AT_POINTS, cell_point, geometry.points, normal_force)).particular is not None


def observed_cells(shapes: AdjointShapes, part_index: int) -> Ints:
    """The local cells in which a reading or a support would see a particular solution."""
    dim = shapes.system.structure.parts[part_index].dim
    local_cells = [reading.cell_points.local_cells for reading, _ in _readings_on(shapes, part_index)]
    for support in all_supports(shapes.system):
        if support.located.part[0] == part_index:
            natural = support.located.natural[:, :dim]
            is_inside = ((natural > 0) & (natural < 1)).all(axis=1)
            local_cells.append(support.located.local_cells[is_inside])
    return np.concatenate([np.zeros(0, int), *local_cells])


def responses_with_particulars(shapes: AdjointShapes, part_index: int, loads: PartLoad) -> Floats:
    """The work on the shapes, plus what the particular solution adds, for each point force alone: (forces, columns)."""
    part = shapes.system.structure.parts[part_index]
    dof_values = shapes.on_part(part_index)
    read_points, read_weights = _merged_readings(shapes, part_index)
    support_points, support_forces = shapes.support_forces_on(part_index)
    all_points = CellPoints.joined([read_points, support_points])
    if isinstance(part, HasPointLoadSolutions):
        support_weights = np.pad(support_forces, ((0, 0), (0, len(part.fields)), (0, 0)))  # none on the resultants
        weights = np.concatenate([read_weights, support_weights])
        return part.influence(loads, dof_values @ shapes.factors, all_points, weights)

    on_motion = np.concatenate([read_weights[:, MOTION], support_forces])
    on_resultants = read_weights[:, RESULTANTS]
    responses = np.zeros((len(loads.points), shapes.column_count))
    for number in range(len(responses)):
        load_vector = part.load(take_forces(loads, np.array([number])))
        responses[number] += load_vector.vector @ dof_values @ shapes.factors
        particular = load_vector.particular
        if particular and on_motion.any():
            responses[number] += np.tensordot(particular.motion(all_points), on_motion, 2)
        if particular and on_resultants.any():
            responses[number] += np.tensordot(particular.resultants(read_points), on_resultants, 2)
    return responses


def take_forces(loads: PartLoad, indices: Ints) -> PartLoad:
    """Some of a load's point forces."""
    return PartLoad(AT_POINTS, loads.cell_points[indices], loads.points[indices], loads.forces[indices])


def _readings_on(shapes: AdjointShapes, part_index: int) -> list[tuple[Reading, Ints]]:
    """The readings on one part that a load can stand on, each with its columns.

    A cut through groups has none, since it never reads the loaded plates.
    """
    readings = []
    for numbered in shapes.forms:
        if not numbered.is_one_of_two:
            on_part = [reading for reading in numbered.form.readings if reading.part_index == part_index]
            readings += [(reading, numbered.columns) for reading in on_part]
    return readings


def _merged_readings(shapes: AdjointShapes, part_index: int) -> tuple[CellPoints, Floats]:
    """The points of all those readings, and their weights (points, ux..rz then Part.fields, columns)."""
    readings = _readings_on(shapes, part_index)
    no_points = CellPoints.at(np.zeros(0, int), 0.0)
    cell_points = CellPoints.joined([no_points, *(reading.cell_points for reading, _ in readings)])
    component_count = 6 + len(shapes.system.structure.parts[part_index].fields)
    weights = np.zeros((len(cell_points), component_count, shapes.column_count))
    start = 0
    for reading, columns in readings:
        stop = start + len(reading.cell_points)
        weights[start:stop, :, columns] = reading.weights
        start = stop
    return cell_points, weights
