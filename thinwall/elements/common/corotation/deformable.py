"""What shells and beams share in the nonlinear analysis.

In its frame, an element has the strains B d + ½ dᵀ S d. The second term is the bowing between its nodes, which
makes a coarse mesh buckle as it does in the buckling analysis. An imperfection is a state whose strains are taken
off all others. With geometry = "linear", everything is linearised about that state.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from thinwall.arrays import Floats, Ints, Sparse, dot, length, show
from thinwall.elements.common.corotation.kinematics import Corotated, deformation
from thinwall.elements.common.corotation.loads import Points, shared_out
from thinwall.elements.common.nodal import NodalPart, Pattern, chunks
from thinwall.elements.protocol.loads import PartLoad
from thinwall.elements.protocol.nonlinear import Configuration, Deformable, PathSetting, PredictingResponse, Response
from thinwall.elements.protocol.points import CellPoints
from thinwall.linalg.rotations import nearest_rotation_vector, rotation_matrix

_MOST_TURN = 1.4  # radians, of a node against its element's frame
_COARSE_TURN = 0.3
ALL = slice(None)


@dataclass(frozen=True)
class Straining:
    """From the deformation d (e, n) to m strains, of which some share the same r second-order terms."""

    linear: Floats  # (e, m, n): B
    bowing: Floats  # (e, r, n, n): S
    spread: Floats  # (r, m): 1 where a term adds to a strain

    def slopes(self, d: Floats) -> Floats:
        """(e, r, n): S d."""
        return (self.bowing.reshape(len(d), -1, d.shape[1]) @ d[..., None]).reshape(len(d), -1, d.shape[1])

    def change(self, slopes: Floats, step: Floats) -> Floats:
        """The strains (e, m) of a step in d, given the slopes halfway along it."""
        return (self.linear @ step[..., None])[..., 0] + dot(slopes, step[:, None]) @ self.spread

    def forces(self, slopes: Floats, stresses: Floats, at: slice = ALL) -> Floats:
        """(e, n): the transpose of `change`."""
        return (stresses[:, None] @ self.linear[at] + (stresses @ self.spread.T)[:, None] @ slopes)[:, 0]


@dataclass(frozen=True)
class Stressed:
    """What a family's material makes of the strains."""

    stresses: Floats  # (e, m): the energy's derivatives by the strains
    moduli: Callable[[slice, Floats], Floats]  # for some elements, the tangent times strains (e, m, columns)
    relief: Floats | None  # (e, m): -∂stresses/∂factor, as of a temperature
    history: Any
    yield_ratio: float


class Corotational(Deformable):
    """A family gives its frames, their gauge, its strains and its material."""

    part: NodalPart

    def __init__(self, part: NodalPart, setting: PathSetting, gauge: Floats, straining: Straining) -> None:
        super().__init__(part, setting)
        self.gauge, self.straining = gauge, straining
        self.nodes = part.element_dofs[:, ::6] // 6
        corners = part.dof_positions[::6][self.nodes]
        self.arms = corners - corners[:, :1]
        self._pattern = Pattern(part)
        self._flaw = np.zeros((part.dof_count // 6, 6))
        if setting.imperfection is not None:
            self._flaw = setting.imperfection.reshape(-1, 6)
        self._flaw_turns = rotation_matrix(self._flaw[:, 3:])
        self.start = self._corotated(self._flaw[self.nodes, :3], self._flaw_turns[self.nodes])
        self._start_slopes = straining.slopes(self.start.deformation)
        self._fixed, self._levers = shared_out(self._loads(), *part.element_dofs.shape)
        self._seen: tuple[CellPoints, Points] | None = None

    @abstractmethod
    def frames(self, elements: Ints | slice, positions: Floats, rotations: Floats) -> Floats:
        """R (e, 3, 3), from the nodes' positions (e, k, 3) and rotations (e, k, 3, 3). It meets the gauge."""

    @abstractmethod
    def points(self, cell_points: CellPoints) -> Points: ...

    @abstractmethod
    def stressed(self, strains: Floats, factor: float, history: Any) -> Stressed: ...

    def acting(self, action: PartLoad, chunk: Ints) -> tuple[Points, Floats]:
        """Where some of a load's forces act, and those forces."""
        return self.points(action.cell_points[chunk]), action.forces[chunk]

    def _loads(self) -> Iterator[tuple[Points, Floats]]:
        for action in self.setting.forces:
            yield from (self.acting(action, chunk) for chunk in chunks(len(action.cell_points), 4096))

    @cached_property
    def rotation_dofs(self) -> Ints:
        """The centre of an eight-node cell turns too, though no other part shares it."""
        return np.arange(self.part.dof_count * self.setting.large).reshape(-1, 6)[:, 3:]

    @cached_property
    def fixed_load(self) -> Floats:
        return self.part.gathered(ALL, self._fixed)

    def _corotated(self, shifts: Floats, rotations: Floats) -> Corotated:
        frames = self.frames(ALL, self.arms + (shifts - shifts[:, :1]), rotations)
        return Corotated.of(frames, self.arms, self.gauge, shifts, rotations)

    def _nodal(self, configuration: Configuration, elements: Ints | slice) -> tuple[Floats, Floats]:
        """The shifts and rotations of some elements' nodes, from the perfect shape."""
        nodes = self.nodes[elements]
        shifts = configuration.dof_values.reshape(-1, 6)[nodes, :3] + self._flaw[nodes, :3]
        if self.setting.imperfection is None:
            return shifts, configuration.rotations[nodes]
        return shifts, configuration.rotations[nodes] @ self._flaw_turns[nodes]

    def state(self, configuration: Configuration) -> tuple[Corotated, Floats, Floats]:
        """The elements' frames, their slopes S d, and their strains."""
        if not self.setting.large:
            step = self.start.change(configuration.dof_values[self.part.element_dofs])
            return self.start, self._start_slopes, self.straining.change(self._start_slopes, step)
        state = self._corotated(*self._nodal(configuration, ALL))
        slopes, step = self.straining.slopes(state.deformation), state.deformation - self.start.deformation
        return state, slopes, self.straining.change((slopes + self._start_slopes) / 2, step)

    def respond(self, configuration: Configuration, history: Any) -> Response:
        factor, (state, slopes, strains) = configuration.factor, self.state(configuration)
        if not length(state.turns).max() < _MOST_TURN:
            raise ArithmeticError("an element is folded")
        stressed = self.stressed(strains, factor, history)

        def assembled(forces: Floats, torques: Floats | float = 0.0) -> Floats:
            return self.part.gathered(ALL, state.global_forces(state.balanced(forces, torques)))

        def foresee(increment: Floats) -> Floats:
            change = self.straining.change(slopes, state.change(increment[self.part.element_dofs]))
            return stressed.stresses + stressed.moduli(ALL, change[..., None])[..., 0]

        def tangent(stresses: Floats = stressed.stresses) -> Sparse:
            return self._pattern.assembled(partial(self._stiffness, state, slopes, stressed, stresses, factor))

        load = self.fixed_load + assembled(*self._levers.forces(state))
        residual = assembled(self.straining.forces(slopes, stressed.stresses)) - factor * load
        if stressed.relief is not None:
            load = load + assembled(self.straining.forces(slopes, stressed.relief))
        return PredictingResponse(
            residual,
            load,
            tangent,
            stressed.history,
            stressed.yield_ratio,
            tangent_with=tangent,
            predict_stresses=foresee,
        )

    @property
    def predicts_stresses(self) -> bool:
        return self.setting.large

    def _stiffness(
        self, state: Corotated, slopes: Floats, stressed: Stressed, stresses: Floats, factor: float, at: slice
    ) -> Floats:
        """The tangents (e, n, n) of some elements, with `stresses` in their stress stiffness."""
        straining, state, slopes, stresses, levers = (
            self.straining,
            state[at],
            slopes[at],
            stresses[at],
            self._levers[at],
        )
        B = straining.linear[at] + straining.spread.T @ slopes
        local = B.swapaxes(1, 2) @ stressed.moduli(at, B)
        if not self.setting.large:
            J = state.jacobians()[0]
            return J.swapaxes(1, 2) @ local @ J
        bowing = straining.bowing[at].reshape(*slopes.shape[:2], -1)
        local += ((stresses @ straining.spread.T)[:, None] @ bowing).reshape(local.shape)
        (pushes, torques), (mixed, swinging) = levers.forces(state), levers.stiffness(state)
        balanced = state.balanced(straining.forces(slopes, stresses, at) - factor * pushes, -factor * torques)
        return state.stiffness(local, -factor * mixed, -factor * swinging, balanced)

    def remembered(self, cell_points: CellPoints) -> Points:
        """A control reads the same places at every iteration, and a picture at every step."""
        seen = self._seen
        if seen is None or not (
            np.array_equal(seen[0].local_cells, cell_points.local_cells)
            and (seen[0].natural == cell_points.natural).all()
        ):
            self._seen = seen = cell_points, self.points(cell_points)
        return seen[1]

    def bent(self, points: Points, d: Floats) -> Floats:
        """(p, ux..rz) in the frames: the shift from between the nodes, and the whole turn, given d (p, n)."""
        local = dot(points.bending, d[:, None])
        local[:, 3:] += (points.shares[:, None] @ d.reshape(len(d), -1, 6)[..., 3:])[:, 0]
        return local

    def sagging(self, frames: Floats, factor: float, cell_points: CellPoints) -> Floats | float:
        """(p, ux..rz) in the frames (p, 3, 3): what loads between the nodes add to the motion."""
        return 0.0

    def motion(self, configuration: Configuration, cell_points: CellPoints) -> Floats:
        points = self.remembered(cell_points)
        nodal = configuration.dof_values.reshape(-1, 6)[self.nodes[points.elements]]
        between, start = (points.shares[:, None] @ nodal)[:, 0], self.start[points.elements]
        if not self.setting.large:
            sag = self.sagging(start.frames, configuration.factor, cell_points)
            return between + dot(points.bending, nodal.reshape(len(nodal), 1, -1)) + sag
        elements, index = np.unique(points.elements, return_inverse=True)
        arms, (shifts, rotations) = self.arms[elements], self._nodal(configuration, elements)
        frames = self.frames(elements, arms + (shifts - shifts[:, :1]), rotations)
        d, frames = deformation(frames, arms, shifts, rotations).reshape(len(arms), -1)[index], frames[index]
        now = self.bent(points, d) + self.sagging(frames, configuration.factor, cell_points)
        shift, turn = dot(frames, (points.arms + now[:, :3])[:, None]), frames @ rotation_matrix(now[:, 3:])
        if self.setting.imperfection is None:
            shift -= points.arms
        else:
            before = self.bent(points, start.deformation)
            shift -= dot(start.frames, (points.arms + before[:, :3])[:, None])
            turn = turn @ (start.frames @ rotation_matrix(before[:, 3:])).swapaxes(1, 2)
        nearest = nodal[np.arange(len(nodal)), points.shares.argmax(axis=1), 3:]
        return np.hstack([between[:, :3] + shift, nearest_rotation_vector(turn, nearest)])

    def cautions(self, configuration: Configuration, history: Any) -> list[str]:
        turns = length(self.state(configuration)[0].turns)
        if turns.max() < _COARSE_TURN:
            return []
        node = self.nodes.ravel()[turns.argmax()]
        return [
            f"Warning: one {self.part.sections[0].element} cell bends through about {2 * turns.max():.2g} rad, at "
            f"{show(self.part.dof_positions[6 * node])}. Mesh finer there."
        ]
