"""Large deflection and plasticity: the paper's terms U3 to U6 and V3 to V5, as forces on a grid."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from thinwall.arrays import Floats
from thinwall.elements.common.plasticity import VonMises, Wall, WallStep
from thinwall.elements.cylinder_panel.part import Panel
from thinwall.elements.cylinder_panel.theory import SQUARES
from thinwall.elements.protocol.nonlinear import Configuration, Deformable, PathSetting, Response
from thinwall.elements.protocol.points import CellPoints

_MODERATE = 0.25  # radians: the theory drops terms of about θ² / 2 beside 1


@dataclass(frozen=True)
class GridState:
    """One configuration at the grid's points."""

    turns: Floats  # (x, y, 3), with the imperfection's
    forces: Floats  # (x, y, 6): N and M
    wall: WallStep | None  # if the material can yield


@dataclass(frozen=True)
class Reading:
    """How values on the grid give those at some places: weights for the value and the slope, along x and along y."""

    cell_points: CellPoints
    smooth: list[tuple[Floats, Floats]]
    straight: list[tuple[Floats, Floats]]
    to_fields: Floats


class DeformablePanel(Deformable):
    def __init__(self, panel: Panel, setting: PathSetting) -> None:
        super().__init__(panel, setting)
        self.panel, self.theory = panel, panel.theory
        self.grid = panel.grid(np.concatenate([self.theory.strains, self.theory.turns]))
        self._squares = SQUARES * setting.large
        self._initial = np.zeros((*self.grid.weights.shape, 3))
        if setting.imperfection is not None:
            self._initial = self.grid.values(setting.imperfection)[..., 6:]
        self._heat = sum((panel.free_strains(heat) for heat in setting.free_strains), np.zeros(6))
        self._last: Reading | None = None
        material = panel.section.material
        yields = material is not None and material.yield_stress is not None
        self._wall = Wall(VonMises.of(material), panel.section.depth()) if material and yields else None

    def respond(self, configuration: Configuration, history: GridState | None) -> Response:
        values = self.grid.values(configuration.dof_values)
        strains, change = values[..., :6] - configuration.factor * self._heat, values[..., 6:]
        # ½ (θ + θ0)ᵀ S (θ + θ0) - ½ θ0ᵀ S θ0
        strains[..., :3] += np.einsum("xyij,xyj->xyi", self._slopes(self._initial + change / 2), change)
        state = self._state(strains, self._initial + change, history)
        slopes = self._slopes(state.turns)
        load = self.fixed_load
        if self._heat.any():
            load = load + self._internal(self._moduli(state) @ self._heat, slopes)
        residual = self._internal(state.forces, slopes) - configuration.factor * self.fixed_load
        ratio = float(state.wall.overstress.max()) if state.wall else 0.0
        return Response(residual, load, partial(self._tangent, state, slopes), state, ratio)

    def _slopes(self, turns: Floats) -> Floats:
        """∂e/∂θ (x, y, 3, 3)."""
        return (turns.reshape(-1, 3) @ self._squares.reshape(9, 3).T).reshape(*turns.shape, 3)

    def _state(self, strains: Floats, turns: Floats, history: GridState | None) -> GridState:
        if self._wall is None:
            return GridState(turns, strains @ self.theory.moduli, None)
        past = history.wall.history if history and history.wall else self._wall.virgin(*strains.shape[:2])
        step = self._wall.step(strains @ self.theory.to_wall.T, past)
        return GridState(turns, step.resultants @ self.theory.to_wall, step)

    def _moduli(self, state: GridState) -> Floats:
        if state.wall is None:
            return np.broadcast_to(self.theory.moduli, (*state.forces.shape, 6))
        return self.theory.to_wall.T @ state.wall.tangent @ self.theory.to_wall

    def _internal(self, forces: Floats, slopes: Floats) -> Floats:
        shears = np.einsum("xyi,xyij->xyj", forces[..., :3], slopes)
        return self.panel.balanced(self.grid.forces(np.concatenate([forces, shears], axis=2)))

    def _tangent(self, state: GridState, slopes: Floats) -> Floats:
        moduli = np.empty((*slopes.shape[:2], 9, 9))
        moduli[..., :6, :6] = self._moduli(state)
        moduli[..., :6, 6:] = moduli[..., :6, :3] @ slopes
        moduli[..., 6:, :6] = moduli[..., :6, 6:].swapaxes(2, 3)
        moduli[..., 6:, 6:] = moduli[..., 6:, :3] @ slopes + np.tensordot(state.forces[..., :3], self._squares, 1)
        return self.grid.matrix(moduli)

    def resultants(self, configuration: Configuration, history: GridState | None, cell_points: CellPoints) -> Floats:
        state = history or self.respond(configuration, None).history
        reading = self._reading(cell_points)
        (X, dX), (Y, dY) = reading.smooth
        moments = state.forces[..., 3:]
        parts = [_read(state.forces, X, Y), _read(moments, dX, Y), _read(moments, X, dY)]
        return (reading.to_fields @ np.hstack(parts)[..., None])[..., 0]

    def extras(
        self, configuration: Configuration, history: GridState | None, cell_points: CellPoints
    ) -> dict[str, Floats]:
        if history is None or history.wall is None:
            return {}
        plastic = history.wall.history.equivalent.max(axis=2)
        if not plastic.any():
            return {"plastic_strain": np.zeros(len(cell_points))}
        # Straight lines between the points, so that no stress overshoots the yield surface.
        (X, _), (Y, _) = self._reading(cell_points).straight
        values = _read(np.stack([plastic, history.wall.face_stress], axis=2), X, Y)
        return {
            "plastic_strain": values[:, 0].clip(0),
            "von_mises": values[:, 1].clip(0, history.wall.face_stress.max()),
        }

    def _reading(self, cell_points: CellPoints) -> Reading:
        """Every step is read at the same places, so the last weights are kept."""
        if self._last is None or self._last.cell_points is not cell_points:
            spots = self.panel.surface.spots(cell_points).T
            smooth, straight = ([_lagrange(*pair, count) for pair in zip(self.grid.lines, spots)] for count in (6, 2))
            self._last = Reading(cell_points, smooth, straight, self.panel.to_fields(cell_points))
        return self._last

    def cautions(self, configuration: Configuration, history: GridState | None) -> list[str]:
        if history is None or not self.setting.large or abs(history.turns).max() <= _MODERATE:
            return []
        return [
            f"Warning: {self.panel.section.label} turns by more than {_MODERATE} radians, and the cylinder panel "
            'holds for moderate rotations only. Use element = "shell" for the later steps.'
        ]


def _lagrange(nodes: Floats, at: Floats, count: int) -> tuple[Floats, Floats]:
    """Weights (at, nodes) for the value and the slope of the polynomial through the `count` nearest nodes."""
    at, index = np.unique(at, return_inverse=True)
    near = (np.searchsorted(nodes, at) - count // 2).clip(0, len(nodes) - count)[:, None] + np.arange(count)
    scale = np.ptp(nodes[near], axis=1)[:, None]
    inverse = np.linalg.inv(((nodes[near] - at[:, None]) / scale)[..., None] ** np.arange(count))
    weights = np.zeros((2, len(at), len(nodes)))
    weights[:, np.arange(len(at))[:, None], near] = inverse[:, 0], inverse[:, 1] / scale
    return weights[0, index], weights[1, index]


def _read(values: Floats, X: Floats, Y: Floats) -> Floats:
    return (Y[:, None] @ np.tensordot(X, values, 1))[:, 0]
