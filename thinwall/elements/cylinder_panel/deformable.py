"""Large deflection and plasticity: the paper's terms U3 to U6 and V3 to V5, as forces on a grid.

The grid's nine forms are the six linear strains and the three rotations θ. With θ0 those of the imperfection, and
S = SQUARES, each membrane strain gains

    ½ (θ + θ0)ᵀ S (θ + θ0) - ½ θ0ᵀ S θ0 = (θ0 + θ/2)ᵀ S θ
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from thinwall.arrays import Floats
from thinwall.elements.common.plasticity import LayeredPlate, PlateStep, VonMises
from thinwall.elements.cylinder_panel.discretisation import Discretisation
from thinwall.elements.cylinder_panel.loads import uniform_free_strain
from thinwall.elements.cylinder_panel.theory import BENDING, MEMBRANE, SQUARES
from thinwall.elements.protocol.nonlinear import Configuration, Deformable, PartForces, PathSetting
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints

_STRAINS, _ROTATIONS = slice(0, 6), slice(6, 9)  # among the grid's forms
_MODERATE_ROTATION = 0.25  # radians: the theory drops terms of about θ² / 2 beside 1

# How many of the nearest grid points each way a field is interpolated from.
_SMOOTH_POINTS = 6
_LINEAR_POINTS = 2


@dataclass(frozen=True, eq=False)
class GridState:
    """One configuration at the grid's points. It is the panel's history."""

    rotations: Floats  # (x, y, 3), with the imperfection's
    stresses: Floats  # (x, y, 6): N and M
    wall: PlateStep | None  # if the material can yield


@dataclass(frozen=True, eq=False)
class _Weights:
    """Weights (points, grid lines) that interpolate along one direction: for the value, and for its slope."""

    value: Floats
    slope: Floats


@dataclass(frozen=True, eq=False)
class _Interpolation:
    """How values on the grid give those at some cell points."""

    cell_points: CellPoints
    smooth: list[_Weights]  # along x and along y
    linear: list[_Weights]
    to_fields: Floats


class DeformablePanel(Deformable):
    """A panel along an equilibrium path."""

    def __init__(self, part: Part, panel: Discretisation, setting: PathSetting) -> None:
        super().__init__(part, setting)
        self._panel = panel
        self._theory = panel.theory
        self._grid = panel.coarse_grid(np.concatenate([panel.theory.strains, panel.theory.rotations]))
        self._squares = SQUARES if setting.large else np.zeros_like(SQUARES)
        self._initial_rotations = np.zeros((*self._grid.shape, 3))
        if setting.imperfection is not None:
            self._initial_rotations = self._grid.values(setting.imperfection)[..., _ROTATIONS]
        free_strains = [uniform_free_strain(panel.surface, strain) for strain in setting.free_strains]
        self._free_strain = sum(free_strains, np.zeros(6))
        self._last_interpolation: _Interpolation | None = None

        material = panel.section.material
        self._wall: LayeredPlate | None = None
        if material is not None and material.yield_stress is not None:
            self._wall = LayeredPlate(VonMises.of(material), panel.section.depth())

    # Forces and tangent

    def respond(self, configuration: Configuration, history: GridState | None) -> PartForces:
        values = self._grid.values(configuration.dof_values)
        rotations = values[..., _ROTATIONS]
        strains = values[..., _STRAINS] - configuration.factor * self._free_strain
        mean_gradients = self._strain_gradients(self._initial_rotations + rotations / 2)
        strains[..., MEMBRANE] += np.einsum("xyij,xyj->xyi", mean_gradients, rotations)
        state = self._state(strains, self._initial_rotations + rotations, history)

        gradients = self._strain_gradients(state.rotations)
        residual = self._internal_forces(state.stresses, gradients) - configuration.factor * self.fixed_load
        load = self.fixed_load
        if self._free_strain.any():
            load = load + self._internal_forces(self._moduli(state) @ self._free_strain, gradients)
        yield_ratio = float(state.wall.overstress.max()) if state.wall else 0.0
        return PartForces(residual, load, partial(self._tangent, state, gradients), state, yield_ratio)

    def _strain_gradients(self, rotations: Floats) -> Floats:
        """∂e/∂θ = S θ, as (x, y, membrane strains, rotations)."""
        return (rotations.reshape(-1, 3) @ self._squares.reshape(9, 3).T).reshape(*rotations.shape, 3)

    def _state(self, strains: Floats, rotations: Floats, history: GridState | None) -> GridState:
        if self._wall is None:
            return GridState(rotations, strains @ self._theory.moduli, None)
        to_flat_wall = self._theory.to_flat_wall
        wall_history = history.wall.history if history and history.wall else self._wall.virgin(*self._grid.shape)
        step = self._wall.step(strains @ to_flat_wall.T, wall_history)
        return GridState(rotations, step.resultants @ to_flat_wall, step)

    def _moduli(self, state: GridState) -> Floats:
        """The tangent moduli (x, y, 6, 6)."""
        if state.wall is None:
            return np.broadcast_to(self._theory.moduli, (*state.stresses.shape, 6))
        to_flat_wall = self._theory.to_flat_wall
        return to_flat_wall.T @ state.wall.tangent @ to_flat_wall

    def _internal_forces(self, stresses: Floats, gradients: Floats) -> Floats:
        """N and M work on the linear strains, and Nᵀ ∂e/∂θ on the rotations."""
        on_rotations = np.einsum("xyi,xyij->xyj", stresses[..., MEMBRANE], gradients)
        return self._panel.balanced(self._grid.forces(np.concatenate([stresses, on_rotations], axis=2)))

    def _tangent(self, state: GridState, gradients: Floats) -> Floats:
        """From the second derivatives D of the energy by the nine forms."""
        D = np.empty((*self._grid.shape, _ROTATIONS.stop, _ROTATIONS.stop))
        D[..., _STRAINS, _STRAINS] = self._moduli(state)
        D[..., _STRAINS, _ROTATIONS] = D[..., _STRAINS, MEMBRANE] @ gradients
        D[..., _ROTATIONS, _STRAINS] = D[..., _STRAINS, _ROTATIONS].swapaxes(2, 3)
        geometric = np.tensordot(state.stresses[..., MEMBRANE], self._squares, 1)
        D[..., _ROTATIONS, _ROTATIONS] = D[..., _ROTATIONS, MEMBRANE] @ gradients + geometric
        return self._grid.matrix(D)

    # Results, which are interpolated from the grid

    def resultants(self, configuration: Configuration, history: GridState | None, cell_points: CellPoints) -> Floats:
        state = history or self.respond(configuration, None).history
        interpolation = self._interpolation(cell_points)
        X, Y = interpolation.smooth
        moments = state.stresses[..., BENDING]
        stresses = _interpolate(state.stresses, X.value, Y.value)
        slopes_along_x = _interpolate(moments, X.slope, Y.value)
        slopes_along_y = _interpolate(moments, X.value, Y.slope)
        resultants = np.hstack([stresses, slopes_along_x, slopes_along_y])
        return (interpolation.to_fields @ resultants[..., None])[..., 0]

    def extras(
        self, configuration: Configuration, history: GridState | None, cell_points: CellPoints
    ) -> dict[str, Floats]:
        """The plastic strain and the von Mises stress, if the material can yield."""
        if history is None or history.wall is None:
            return {}
        grid_strains = history.wall.history.equivalent.max(axis=2)  # the largest through the thickness
        if not grid_strains.any():
            return {"plastic_strain": np.zeros(len(cell_points))}
        # Straight lines between the points, so that no stress overshoots the yield surface.
        X, Y = self._interpolation(cell_points).linear
        grid_stresses = history.wall.face_stress
        plastic_strain, von_mises = _interpolate(np.stack([grid_strains, grid_stresses], axis=2), X.value, Y.value).T
        return {"plastic_strain": plastic_strain.clip(0), "von_mises": von_mises.clip(0, grid_stresses.max())}

    def _interpolation(self, cell_points: CellPoints) -> _Interpolation:
        """Every step is read at the same cell points, so the last weights are kept."""
        if self._last_interpolation is None or self._last_interpolation.cell_points is not cell_points:
            directions = list(zip(self._grid.lines, self._panel.surface.xy(cell_points).T))
            smooth = [_lagrange_weights(lines, coordinates, _SMOOTH_POINTS) for lines, coordinates in directions]
            linear = [_lagrange_weights(lines, coordinates, _LINEAR_POINTS) for lines, coordinates in directions]
            to_fields = self._panel.fields.to_fields(cell_points)
            self._last_interpolation = _Interpolation(cell_points, smooth, linear, to_fields)
        return self._last_interpolation

    def warnings(self, configuration: Configuration, history: GridState | None) -> list[str]:
        if history is None or not self.setting.large or abs(history.rotations).max() <= _MODERATE_ROTATION:
            return []
        return [
            f"Warning: {self._panel.section.label} turns by more than {_MODERATE_ROTATION} radians, and the cylinder "
            'panel holds for moderate rotations only. Use element = "shell" for the later steps.'
        ]


def _lagrange_weights(lines: Floats, coordinates: Floats, count: int) -> _Weights:
    """The weights of the polynomial through the `count` grid lines that are nearest to each coordinate."""
    distinct, index = np.unique(coordinates, return_inverse=True)
    first = (np.searchsorted(lines, distinct) - count // 2).clip(0, len(lines) - count)
    nearest = first[:, None] + np.arange(count)
    scale = np.ptp(lines[nearest], axis=1)[:, None]
    offsets = (lines[nearest] - distinct[:, None]) / scale
    # In powers of the offset, a polynomial's first two coefficients are its value and its slope.
    to_coefficients = np.linalg.inv(offsets[..., None] ** np.arange(count))
    rows = np.arange(len(distinct))[:, None]
    value, slope = np.zeros((2, len(distinct), len(lines)))
    value[rows, nearest] = to_coefficients[:, 0]
    slope[rows, nearest] = to_coefficients[:, 1] / scale
    return _Weights(value[index], slope[index])


def _interpolate(values: Floats, x_weights: Floats, y_weights: Floats) -> Floats:
    """From values (x, y, components) on the grid to (points, components)."""
    return (y_weights[:, None] @ np.tensordot(x_weights, values, 1))[:, 0]
