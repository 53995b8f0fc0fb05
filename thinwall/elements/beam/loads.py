"""The fixed-end solutions of loads between a beam's nodes, which make its fields exact there.

Each is found in two steps. The load is carried along an element from a zero state at its start. Then section forces
are added at the start, such that the far end does not move.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import FORCE, MOMENT, Floats, Ints
from thinwall.elements.beam.element import MOTION, SECTION_FORCES
from thinwall.elements.beam.layout import BeamLayout
from thinwall.elements.common.free_directions import free_directions
from thinwall.elements.common.span_loads import SpanLoads, just_inside
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.loads import PartLoad
from thinwall.elements.protocol.points import CellPoints


@dataclass(frozen=True)
class FixedEndSolution:
    """The exact solution for a load on elements whose nodes do not move."""

    layout: BeamLayout
    from_zero_state: Callable[[Ints, Floats], Floats]  # the first step: states (n, 12) at fractions of some elements

    def states(self, pieces: Ints, fractions: Floats) -> Floats:
        """The states (n, 12) at fractions of some elements."""
        elements = self.layout.elements[pieces]
        end_motions = self.from_zero_state(pieces, np.ones(len(pieces)))[:, MOTION, None]
        start_forces = elements.start_forces_for(-end_motions)
        from_start_forces = elements.transfer(fractions)[:, :, SECTION_FORCES] @ start_forces
        return self.from_zero_state(pieces, fractions) + from_start_forces[..., 0]

    def motion(self, cell_points: CellPoints) -> Floats:
        pieces, fractions = self.layout.find(cell_points)
        local_motion = self.states(pieces, fractions)[:, MOTION, None]
        return (self.layout.elements[pieces].to_mesh_line(fractions) @ local_motion)[..., 0]

    def resultants(self, cell_points: CellPoints) -> Floats:
        return self.states(*self.layout.find(cell_points))[:, SECTION_FORCES]


def solution_for_forces(layout: BeamLayout, span_projectors: Floats, load: PartLoad) -> FixedEndSolution:
    """Each force makes the section forces jump, and the transfer matrix carries that jump on."""
    span_loads = SpanLoads(layout.lines, load)
    at_centroid = acts_at_centroid(load)

    def from_zero_state(pieces: Ints, fractions: Floats) -> Floats:
        passed = span_loads.before(pieces, layout.flipped(pieces, just_inside(fractions)), layout.forward[pieces])
        loaded_pieces = pieces[passed.index]
        elements = layout.elements[loaded_pieces]
        load_fractions = layout.flipped(loaded_pieces, passed.along)
        to_centroid = elements.to_local if at_centroid else elements.to_mesh_line(load_fractions).swapaxes(1, 2)
        jumps = -to_centroid @ span_projectors[loaded_pieces] @ passed.forces[..., None]
        carried = elements.transfer(fractions[passed.index] - load_fractions)[:, :, SECTION_FORCES] @ jumps
        states = np.zeros((len(pieces), 12))
        np.add.at(states, passed.index, carried[..., 0])
        return states

    return FixedEndSolution(layout, from_zero_state)


def solution_for_free_strains(layout: BeamLayout, free_strains: Floats) -> FixedEndSolution:
    """Free strains (elements, 6) are constant terms in u' and θ'."""
    constant_terms = np.zeros((len(layout), 12, 1))
    constant_terms[:, MOTION, 0] = free_strains

    def from_zero_state(pieces: Ints, fractions: Floats) -> Floats:
        return (layout.elements[pieces].transfer_integral(fractions) @ constant_terms[pieces])[..., 0]

    return FixedEndSolution(layout, from_zero_state)


def span_projectors(layout: BeamLayout, context: Context) -> Floats:
    """Projectors (elements, 6, 6) on the part of a load that an element must carry to its nodes.

    The rest goes straight into a support along the element, or into a plate whose side it lies on.
    """
    mesh = context.mesh
    cells = layout.mesh_cells
    restrained = [
        (restraint, np.flatnonzero(np.isin(cells, restraint.selection.cells[1]))) for restraint in context.restraints
    ]
    projector_of, free_projectors = free_directions(mesh.points[layout.ends].mean(axis=1), restrained)
    projectors = np.tile(np.eye(6), (len(cells), 1, 1))
    projectors[:, FORCE, FORCE] = free_projectors[projector_of]
    plate_sides = mesh.edge_keys(mesh.sides(2, context.cells_beside("beam").cells[2]))
    on_plate = np.isin(mesh.edge_keys(mesh.corners(1)[cells]), plate_sides)
    projectors[on_plate] = 0
    return projectors


def acts_at_centroid(load: PartLoad) -> bool:
    """A weight does: its intensity leaves out the moment that its forces have about the mesh's line."""
    if load.intensity is None or not load.forces[:, MOMENT].any():
        return False
    return not load.intensity(load.cell_points.local_cells, load.points)[:, MOMENT].any()
