"""Beams in the nonlinear analysis. An element's frame is halfway between the rotations of its two nodes.

Its strains are the six deformations that do work with the section forces at its start. Their second-order terms are
those of the buckling analysis, for each of these forces in turn. Axes: element e, Lobatto point q, point p.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from thinwall.arrays import MOMENT, ROTATION, TRANSLATION, Floats, Ints, dot, grouped
from thinwall.elements.beam.element import GAUSS_FRACTIONS, MOTION, SECTION_FORCES
from thinwall.elements.beam.fibres import LOBATTO_FRACTIONS
from thinwall.elements.beam.law import BeamLaw, BeamState
from thinwall.elements.beam.loads import acts_at_centroid
from thinwall.elements.beam.part import BeamPart
from thinwall.elements.common.corotation.deformable import Corotational
from thinwall.elements.common.corotation.kinematics import logarithm
from thinwall.elements.common.corotation.loads import ElementPoints
from thinwall.elements.common.corotation.strains import MaterialResponse, StrainMap
from thinwall.elements.common.nodal import rigid_link
from thinwall.elements.protocol.loads import PartLoad
from thinwall.elements.protocol.nonlinear import Configuration, PathSetting
from thinwall.elements.protocol.points import CellPoints
from thinwall.linalg.rotations import rotation_matrix

_FRAME_CONDITIONS = np.kron([0, 1, 0, 1], np.eye(3))  # θ1 + θ2 = 0
_ON_NODES_ALONE = 1e-6  # a load whose fixed-end section forces are less than this share of it has none


class DeformableBeam(Corotational):
    """The beam part under one path setting."""

    part: BeamPart

    def __init__(self, part: BeamPart, setting: PathSetting) -> None:
        self._span_loads, span_forces = _loads_between_nodes(part, setting.forces)
        self._law = BeamLaw(part, span_forces, setting.free_strains)
        frame_conditions = np.tile(_FRAME_CONDITIONS, (len(part.elements), 1, 1))
        super().__init__(part, setting, frame_conditions, _strain_map(part))

    def frames(self, elements: Ints | slice, positions: Floats, rotations: Floats) -> Floats:
        first, second = rotations.swapaxes(0, 1)
        first_to_second = logarithm(first.swapaxes(1, 2) @ second)
        return first @ rotation_matrix(first_to_second / 2)

    def element_points(self, cell_points: CellPoints) -> ElementPoints:
        return self._points_on_arms(cell_points, np.zeros((len(cell_points), 3)))

    def _points_on_arms(self, cell_points: CellPoints, arms: Floats) -> ElementPoints:
        """The far ends of rigid arms (p, 3) from the mesh's line."""
        pieces, fractions = self.part.layout.find(cell_points)
        motion = rigid_link(arms) @ self.part.motion(cell_points).values
        return ElementPoints.of(pieces, np.column_stack([1 - fractions, fractions]), arms, motion)

    def load_points(self, load: PartLoad, chunk: Ints) -> tuple[ElementPoints, Floats]:
        """The arm from the mesh's line to a weight rotates with the beam, so it takes the place of a fixed moment."""
        if not acts_at_centroid(load):
            return super().load_points(load, chunk)
        cell_points = load.cell_points[chunk]
        forces = load.forces[chunk]  # a copy
        forces[:, MOMENT] = 0.0
        return self._points_on_arms(cell_points, self.part.centroids(cell_points)), forces

    def material_response(self, strains: Floats, factor: float, history: BeamState | None) -> MaterialResponse:
        return self._law.respond(strains, factor, history or self._law.virgin())

    def _fixed_end_states(self, frames: Floats, factor: float, cell_points: CellPoints) -> Floats:
        """The states (p, 12) of the loads between fixed ends, as the frames (p, 3, 3) at the points see them."""
        part = self.part
        pieces, fractions = part.layout.find(cell_points)
        half_of_cell = pieces - part.layout.lines.first_piece[cell_points.local_cells]
        states = np.zeros((len(cell_points), 12))
        # A load is known by cell, and the two elements of a second-order cell have different frames.
        for _, in_half in grouped(half_of_cell):
            frame_of_cell = np.tile(np.eye(3), (len(part.cells), 1, 1))
            frame_of_cell[cell_points.local_cells[in_half]] = frames[in_half]
            for load in self._span_loads:
                solution = part.fixed_end_solution(_in_frames(load, frame_of_cell))
                states[in_half] += factor * solution.states(pieces[in_half], fractions[in_half])
        return states

    def particular_motion(self, frames: Floats, factor: float, cell_points: CellPoints) -> Floats | float:
        if not self._span_loads:
            return 0.0
        pieces, fractions = self.part.layout.find(cell_points)
        local_motion = self._fixed_end_states(frames, factor, cell_points)[:, None, MOTION]
        return dot(self.part.elements[pieces].to_mesh_line(fractions), local_motion)

    def resultants(self, configuration: Configuration, history: BeamState | None, cell_points: CellPoints) -> Floats:
        """From the equilibrium of the bent element, between its first node and each point."""
        state = history or self._law.virgin()
        strained = self.strained(configuration)
        corotated = strained.corotated
        points = self.cached_element_points(cell_points)
        pieces = points.elements

        # All vectors are in the element's frame until the last step.
        internal_forces = self.strain_map.forces(strained.bowing_gradients, state.forces)
        nodal_forces = corotated.nodal_forces(corotated.balanced(internal_forces))
        n, m = -nodal_forces[pieces, 0].swapaxes(0, 1)
        local_motion = points.local_motion(corotated.deformation[pieces])
        section_rotations = rotation_matrix(local_motion[:, ROTATION])
        on_chord = points.node_weights[:, 1:] * corotated.positions[pieces, 1]
        to_centroid = dot(section_rotations, self.part.centroids(cell_points)[:, None])
        lever_arms = on_chord + local_motion[:, TRANSLATION] + to_centroid
        from_node = np.stack([n, m - np.cross(lever_arms, n)], axis=1)

        axes = self.part.elements.axes[pieces]
        fixed_end_states = self._fixed_end_states(corotated.frames[pieces], configuration.factor, cell_points)
        from_loads = fixed_end_states[:, SECTION_FORCES].reshape(-1, 2, 3) @ axes
        return ((from_node + from_loads) @ section_rotations @ axes.swapaxes(1, 2)).reshape(-1, 6)

    def extras(
        self, configuration: Configuration, history: BeamState | None, cell_points: CellPoints
    ) -> dict[str, Floats]:
        """The plastic strain of the worst fibre, linear between the Lobatto points."""
        if not self._law.yield_strain.any():
            return {}
        state = history or self._law.virgin()
        pieces, fractions = self.part.layout.find(cell_points)
        scaled_strains = np.zeros((len(state.forces), len(LOBATTO_FRACTIONS)))
        scaled_strains[state.yielded] = state.fibres.accumulated.max(axis=2)
        hats = np.eye(len(LOBATTO_FRACTIONS))
        weights = np.column_stack([np.interp(fractions, LOBATTO_FRACTIONS, hat) for hat in hats])
        return {"plastic_strain": dot(scaled_strains[pieces], weights) * self._law.yield_strain[pieces]}


def _loads_between_nodes(part: BeamPart, loads: Sequence[PartLoad]) -> tuple[list[PartLoad], Floats]:
    """The loads that do not act on nodes alone, and the sum of their fixed-end section forces (e, q, 6)."""
    count = len(part.elements)
    pieces = np.repeat(np.arange(count), len(LOBATTO_FRACTIONS))
    fractions = np.tile(LOBATTO_FRACTIONS, count)
    as_moments = np.repeat([part.elements.lengths.max(), 1], 3)  # makes forces and moments comparable
    span_loads = []
    total = np.zeros((len(pieces), 6))
    for load in loads:
        section_forces = part.fixed_end_solution(load).states(pieces, fractions)[:, SECTION_FORCES]
        if abs(section_forces * as_moments).max() > _ON_NODES_ALONE * abs(load.forces * as_moments).max():
            total += section_forces
            span_loads.append(load)
    return span_loads, total.reshape(count, -1, 6)


def _strain_map(part: BeamPart) -> StrainMap:
    """By virtual work, a strain's B is the nodal forces of a unit force at the start, and its S that force's Kg."""
    elements = part.elements
    linear = elements.nodal_forces(np.eye(6), elements.force_transfer(1.0)).swapaxes(1, 2)
    statics = np.stack([elements.force_transfer(fraction) for fraction in GAUSS_FRACTIONS], axis=1)
    bowing = np.empty((len(elements), 6, 12, 12))
    for force in range(6):
        bowing[:, force] = elements.geometric_stiffness(statics[..., force], part.polar_radii_squared)
    return StrainMap(np.ascontiguousarray(linear), bowing, np.eye(6))


def _in_frames(load: PartLoad, frame_of_cell: Floats) -> PartLoad:
    """A load in the components of each cell's frame (local cells, 3, 3)."""
    global_intensity = load.intensity

    def rotated(local_cells: Ints, forces: Floats) -> Floats:
        return (forces.reshape(-1, 2, 3) @ frame_of_cell[local_cells]).reshape(-1, 6)

    def intensity(local_cells: Ints, points: Floats) -> Floats:
        assert global_intensity is not None
        return rotated(local_cells, global_intensity(local_cells, points))

    forces = rotated(load.cell_points.local_cells, load.forces)
    return replace(load, forces=forces, intensity=None if global_intensity is None else intensity)
