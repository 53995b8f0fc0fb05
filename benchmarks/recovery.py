"""A peer's values at the probes, as a careful user would take them: stresses fitted to the best sampling points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, dot
from thinwall.elements.common.chains import equal_pairs
from thinwall.elements.protocol.points import CellPoints
from thinwall.io.export.shell_deck import ShellModel
from thinwall.io.export.shell_deck.cells import PlainCells
from thinwall.io.export.shell_deck.springs import by_support
from thinwall.model.frames import plate_axes
from thinwall.model.model import Probe

_SMOOTH = np.cos(np.radians(20))  # plates that meet more sharply form a fold
_DAMPING = 0.01  # holds at zero those quadratic terms that too narrow a patch leaves undecided


@dataclass(frozen=True)
class Samples:
    """Membrane forces and moments, as tensors in global axes, at some points."""

    points: Floats  # (samples, 3)
    normals: Floats  # (samples, 3)
    N: Floats  # (samples, 3, 3)
    M: Floats  # (samples, 3, 3)


class Recovery:
    def __init__(self, shells: ShellModel, rings: int) -> None:
        self.shells = shells
        links = _smooth_links(shells.cells)
        self.patches = {
            name: [_patch(shells.cells, links, row, rings) for row in at.local_cells]
            for name, at in shells.probes.items()
        }
        self.rows = sorted({int(row) for patches in self.patches.values() for patch in patches for row in patch})

    def case(self, moved: Floats, samples: Callable[[Ints], Samples], spring_forces: Floats) -> dict[str, dict]:
        """One case of results.json, from the nodes' displacements and each spring's force on the structure."""
        probes = {probe.name: self._probe(probe, moved, samples) for probe in self.shells.model.probes}
        reactions = {
            name: dict(zip(("fx", "fy", "fz"), spring_forces[springs].sum(axis=0)))
            for name, springs in by_support(self.shells.springs).items()
        }
        return {"probes": probes, "reactions": reactions}

    def _probe(self, probe: Probe, moved: Floats, samples: Callable[[Ints], Samples]) -> dict[str, float]:
        cells, places = self.shells.cells, self.shells.probes[probe.name].cell_points
        shape = cells.geometry(places)
        normal = shape.axes[0, 2] * np.sign(shape.axes[0, 2] @ (probe.normal or shape.axes[0, 2]))
        values = dict(
            zip(
                ("ux", "uy", "uz"),
                cells.shape_functions(places)[0] @ moved[cells.moving_nodes[places.local_cells[0]], :3],
            )
        )
        if probe.axis is None:  # then direction 1 may be a sweep's, of which shells know nothing
            return values
        fits = [
            _fit(samples(patch), point, tangents, normal)
            for patch, point, tangents, axes in zip(self.patches[probe.name], shape.points, shape.tangents, shape.axes)
            if abs(axes[2] @ normal) > _SMOOTH
        ]
        axes = plate_axes(probe.axis, shape.points[:1], normal[None])[0]
        for letter, tensor in zip("NM", axes @ np.mean(fits, axis=0) @ axes.T):
            values |= {f"{letter}11": tensor[0, 0], f"{letter}22": tensor[1, 1], f"{letter}12": tensor[0, 1]}
        return values


def _smooth_links(cells: PlainCells) -> tuple[Ints, Ints]:
    """The pairs of cells across whose common side the stresses are smooth: no fold, junction or change of section."""
    keys = cells.mesh.edge_keys(cells.mesh.sides(2, cells.cells)).ravel()
    first, second = equal_pairs(keys)
    crowd = np.bincount(np.concatenate([first, second]), minlength=len(keys))
    first, second = first[crowd[first] == 1] // 4, second[crowd[first] == 1] // 4
    normals = cells.geometry(CellPoints.at(np.arange(len(cells.cells)), 0.5, 0.5)).axes[:, 2]
    smooth = (abs(dot(normals[first], normals[second])) > _SMOOTH) & (
        cells.section_of[first] == cells.section_of[second]
    )
    return np.append(first[smooth], second[smooth]), np.append(second[smooth], first[smooth])


def _patch(cells: PlainCells, links: Sequence[Ints], row: int, rings: int) -> Ints:
    """The cells within some rings of one cell, on its own smooth sheet."""
    patch, corners = np.array([row]), cells.moving_nodes[:, :4]
    for _ in range(rings):
        touching = corners[patch]
        for _ in range(2):  # the cell across a corner is two sides away
            reached = np.union1d(patch, links[1][np.isin(links[0], patch)])
            patch = reached[np.isin(corners[reached], touching).any(axis=1)]
    return patch


def _fit(samples: Samples, point: Floats, tangents: Floats, normal: Floats) -> Floats:
    """N and M at a point: the value there of a biquadratic, fitted with weights that fall with distance."""
    r, s = np.linalg.pinv(tangents.T) @ (samples.points - point).T  # in units of the cell's size
    terms = np.column_stack([r**0, r, s, r * s, r * r, s * s, r * r * s, r * s * s])
    sides = np.sign(samples.normals @ normal)[:, None, None]
    tensors = np.stack([samples.N, sides * samples.M], axis=1).reshape(len(r), -1)
    weighted = terms.T / (1 + r * r + s * s) ** 2
    damping = np.diag([0, 1e-6, 1e-6, 1e-6, *[_DAMPING**2] * 4])
    return np.linalg.solve(weighted @ terms + damping, weighted @ tensors)[0].reshape(2, 3, 3)
