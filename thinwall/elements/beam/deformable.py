"""Beams in the nonlinear analysis. An element's frame is halfway between the rotations of its two nodes.

Its strains are the six deformations that do work with the section forces at its start. Their second-order terms are
those of the buckling analysis, for each of these forces in turn.
"""

from dataclasses import replace

import numpy as np

from thinwall.arrays import Floats, Ints, dot
from thinwall.elements.beam import element, fibres
from thinwall.elements.beam.element import FORCES, MOTION
from thinwall.elements.beam.law import BeamLaw, BeamState
from thinwall.elements.beam.part import BeamPart, acts_at_centroid
from thinwall.elements.common.corotation.deformable import Corotational, Straining, Stressed
from thinwall.elements.common.corotation.kinematics import logarithm
from thinwall.elements.common.corotation.loads import Points
from thinwall.elements.common.nodal import rigid_link
from thinwall.elements.protocol.loads import PartLoad
from thinwall.elements.protocol.nonlinear import Configuration, PathSetting
from thinwall.elements.protocol.points import CellPoints
from thinwall.linalg.rotations import rotation_matrix

_GAUGE = np.kron([0, 1, 0, 1], np.eye(3))  # θ1 + θ2 = 0


class DeformableBeam(Corotational):
    part: BeamPart

    def __init__(self, part: BeamPart, setting: PathSetting) -> None:
        count = len(part.section)
        pieces, shares = np.repeat(np.arange(count), len(fibres.POINTS)), np.tile(fibres.POINTS, count)
        spans, self._in_spans = np.zeros((len(pieces), 6)), []
        for action in setting.forces:
            forces = part.fixed_ends(action).states(pieces, shares)[:, FORCES]
            sizes = np.repeat([part.elements.lengths.max(), 1], 3)
            if abs(forces * sizes).max() > 1e-6 * abs(action.forces * sizes).max():  # else it acts on nodes alone
                spans += forces
                self._in_spans.append(action)
        self.law = BeamLaw(part, spans.reshape(count, -1, 6), setting.free_strains)
        super().__init__(part, setting, np.tile(_GAUGE, (count, 1, 1)), _straining(part))

    def frames(self, elements: Ints | slice, positions: Floats, rotations: Floats) -> Floats:
        first, second = rotations.swapaxes(0, 1)
        return first @ rotation_matrix(logarithm(first.swapaxes(1, 2) @ second) / 2)

    def points(self, cell_points: CellPoints) -> Points:
        return self._points(cell_points, np.zeros((len(cell_points), 3)))

    def _points(self, cell_points: CellPoints, arms: Floats) -> Points:
        pieces, shares = self.part.find(cell_points)
        motion = rigid_link(arms) @ self.part.motion(cell_points).values
        return Points.of(pieces, np.column_stack([1 - shares, shares]), arms, motion)

    def acting(self, action: PartLoad, chunk: Ints) -> tuple[Points, Floats]:
        """The arm from the mesh's line to a weight turns with the beam."""
        if not acts_at_centroid(action):
            return super().acting(action, chunk)
        cell_points = action.cell_points[chunk]
        return self._points(cell_points, self.part.centroids(cell_points)), action.forces[chunk] * [1, 1, 1, 0, 0, 0]

    def stressed(self, strains: Floats, factor: float, history: BeamState | None) -> Stressed:
        return self.law.stressed(strains, factor, history or self.law.virgin())

    def _fixed_ends(self, frames: Floats, factor: float, cell_points: CellPoints) -> Floats:
        """The states (p, 12) of the loads between fixed ends, as the frames (p, 3, 3) at the places see them."""
        by_row, states = np.tile(np.eye(3), (len(self.part.cells), 1, 1)), np.zeros((len(cell_points), 12))
        by_row[cell_points.local_cells] = frames
        for action in self._in_spans:
            states += factor * self.part.fixed_ends(_seen_from(action, by_row)).states(*self.part.find(cell_points))
        return states

    def sagging(self, frames: Floats, factor: float, cell_points: CellPoints) -> Floats | float:
        if not self._in_spans:
            return 0.0
        pieces, shares = self.part.find(cell_points)
        return dot(
            self.part.elements[pieces].to_line(shares), self._fixed_ends(frames, factor, cell_points)[:, None, MOTION]
        )

    def resultants(self, configuration: Configuration, history: BeamState | None, cell_points: CellPoints) -> Floats:
        """From the equilibrium of the bent element, between its first node and each place."""
        (state, slopes, _), points = self.state(configuration), self.remembered(cell_points)
        forces = self.straining.forces(slopes, (history or self.law.virgin()).forces)
        pieces, axes = points.elements, self.part.elements.axes[points.elements]
        n, m = -state.on_nodes(state.balanced(forces))[pieces, 0].swapaxes(0, 1)
        bent = self.bent(points, state.deformation[pieces])
        turn = rotation_matrix(bent[:, 3:])
        arms = (
            points.shares[:, 1:] * state.nodes[pieces, 1]
            + bent[:, :3]
            + dot(turn, self.part.centroids(cell_points)[:, None])
        )
        spanning = self._fixed_ends(state.frames[pieces], configuration.factor, cell_points)[:, FORCES].reshape(
            -1, 2, 3
        )
        both = np.stack([n, m - np.cross(arms, n)], axis=1) + spanning @ axes
        return (both @ turn @ axes.swapaxes(1, 2)).reshape(-1, 6)

    def extras(
        self, configuration: Configuration, history: BeamState | None, cell_points: CellPoints
    ) -> dict[str, Floats]:
        if not self.law.yield_strain.any():
            return {}
        state, (pieces, shares) = history or self.law.virgin(), self.part.find(cell_points)
        strains = np.zeros((len(state.forces), len(fibres.POINTS)))
        strains[state.yielded] = state.memory.accumulated.max(axis=2)
        between = np.column_stack([np.interp(shares, fibres.POINTS, hat) for hat in np.eye(len(fibres.POINTS))])
        return {"plastic_strain": dot(strains[pieces], between) * self.law.yield_strain[pieces]}


def _straining(part: BeamPart) -> Straining:
    elements, count = part.elements, len(part.section)
    linear = elements.nodal_forces(np.eye(6), elements.transfer(1.0)[:, FORCES, FORCES]).swapaxes(1, 2)
    statics = np.stack([elements.transfer(share)[:, FORCES, FORCES] for share in element.POINTS], axis=1)
    bowing = np.empty((count, 6, 12, 12))
    for force in range(6):
        bowing[:, force] = elements.geometric_stiffness(statics[..., force], part.gyration)
    return Straining(np.ascontiguousarray(linear), bowing, np.eye(6))


def _seen_from(action: PartLoad, frames: Floats) -> PartLoad:
    """A load in the components of each row's frame."""

    def turned(rows: Ints, forces: Floats) -> Floats:
        return (forces.reshape(-1, 2, 3) @ frames[rows]).reshape(-1, 6)

    given = action.intensity
    intensity = None if given is None else lambda rows, points: turned(rows, given(rows, points))
    return replace(action, forces=turned(action.cell_points.local_cells, action.forces), intensity=intensity)
