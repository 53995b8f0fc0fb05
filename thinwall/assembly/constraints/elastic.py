"""The equations of a support on springs.

Springs along a curve or over a surface are a Winkler bed, with the energy ½ ∫ k (d · u)² for each direction d. It is
integrated by quadrature: a spring stands at each quadrature point, with k times that point's length or area.
"""

from collections.abc import Iterator

import numpy as np

from thinwall.arrays import ROTATION, Floats, reject
from thinwall.assembly.constraints.equations import SupportEquations
from thinwall.assembly.constraints.supported_points import SupportedPoints, locate_point_supports
from thinwall.assembly.curves import curve_rules
from thinwall.assembly.quadrature import Rule, cell_rule
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.family import Restraint


def spring_equations(structure: Structure, restraint: Restraint) -> Iterator[SupportEquations]:
    """The springs of one restraint, part by part."""
    fixity = restraint.fixity
    for part_index, rule in _spring_rules(structure, restraint):
        supported = SupportedPoints(structure, restraint, part_index, rule.cell_points, rule.geometry)
        if fixity.components:
            stiffnesses = np.outer(rule.weights, list(fixity.components.values()))
            yield supported.motion_equations(_spring_directions(supported, stiffnesses), stiffnesses)
        for mode, stiffness in fixity.section_modes.items():
            yield supported.section_mode_equations(mode, stiffness * rule.weights)


def _spring_directions(supported: SupportedPoints, stiffnesses: Floats) -> Floats:
    """The directions (points, k, ux..rz) of springs with these `stiffnesses` (points, k)."""
    geometry = supported.geometry
    directions = supported.restraint.fixity.directions(geometry.points)
    if supported.part.dim == 2:  # a plate does not resist a rotation about its normal
        normals = geometry.axes[:, None, 2]
        directions[..., ROTATION] = reject(directions[..., ROTATION], normals)
    # A spring with no stiffness must not count as holding a rigid motion.
    return np.where(stiffnesses[..., None] > 0, directions, 0.0)


def _spring_rules(structure: Structure, restraint: Restraint) -> Iterator[tuple[int, Rule]]:
    """Rules at the restraint's points, along its curves and over its surfaces, each with its part's index."""
    if len(restraint.points):
        located = locate_point_supports(structure, restraint.points).first()
        for part_index, part, entries in structure.by_part(located):
            cell_points = located[entries].cell_points
            yield part_index, Rule(cell_points, part.geometry(cell_points), np.ones(len(entries)))
    lines = restraint.selection.cells[1]
    if len(lines):
        for curve in curve_rules(structure, lines):
            yield curve.part, curve.rule
    for part_index, local_cells in structure.cells_by_part(restraint.selection, 2):
        yield part_index, cell_rule(structure.parts[part_index], local_cells)
