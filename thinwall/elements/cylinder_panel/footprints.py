"""Where on a panel the loads act, roughly: enough to choose the terms before any load is integrated."""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.cylinder_panel.surface import Surface
from thinwall.elements.cylinder_panel.tuning import LOAD_SAMPLES
from thinwall.elements.protocol.family import AppliedLoad, Context
from thinwall.model.effects import ALONG_CURVES, AT_POINTS, Forces
from thinwall.model.frames import Box
from thinwall.model.mesh import Mesh

_ENDS_OF_A_CURVE = 2


@dataclass(frozen=True, eq=False)
class Footprint:
    """Some points that show where on the panel a load acts."""

    load: AppliedLoad[Forces]
    xy: Floats
    on_edge: bool  # whether it is, in part at least, a force on an edge, which Navier's further terms leave alone

    @property
    def extent(self) -> Floats:
        """Its size along x and y. Several point forces are each still a point."""
        return np.zeros(2) if self.load.effect.dim == AT_POINTS else np.ptp(self.xy, axis=0)


def load_footprints(context: Context, surface: Surface, cells: Ints) -> list[Footprint]:
    """The footprints of those forces that act on a panel, if the analysis has to resolve them."""
    if not context.needs.loads:
        return []
    footprints = []
    for load in context.forces:
        xy = _sample(context.mesh, surface, cells, load)
        if load.effect.within and len(xy):
            xy = _within(surface, xy, load.effect.within)
        if len(xy):
            footprints.append(Footprint(load, xy, _acts_on_edge(surface, xy, load.effect.dim)))
    return footprints


def _sample(mesh: Mesh, surface: Surface, cells: Ints, load: AppliedLoad[Forces]) -> Floats:
    """The surface coordinates of points on the load's groups. For surfaces, they cover the rectangle round those."""
    if load.effect.dim == AT_POINTS:
        return surface.find(load.points)
    if load.effect.dim == ALONG_CURVES:
        ends = mesh.points[mesh.corners(1)[load.selection.cells[1]]]
        inner_samples = LOAD_SAMPLES // max(len(ends), 1)  # on each line cell
        fractions = np.linspace(0, 1, 2 + inner_samples)[:, None, None]
        points = ends[:, 0] + fractions * (ends[:, 1] - ends[:, 0])
        return surface.find(points.reshape(-1, 3))
    local_cells = np.flatnonzero(np.isin(cells, load.selection.cells[2]))
    if not len(local_cells):
        return np.zeros((0, 2))
    low, high = surface.bounds(local_cells)
    x, y = np.linspace(low, high, LOAD_SAMPLES if load.effect.within else 2).T
    return np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)


def _within(surface: Surface, xy: Floats, box: Box) -> Floats:
    """Those samples that lie in a box. A patch that slips between the samples lies next to the nearest of them."""
    points = surface.cylinder.points(xy)
    distances_outside = np.maximum(np.subtract(box.min, points), points - box.max).max(axis=1)
    nearest = max(distances_outside.min(), 0)
    sample_spacing = surface.size.max() / LOAD_SAMPLES
    return xy[distances_outside <= min(nearest + surface.tolerance, sample_spacing)]


def _acts_on_edge(surface: Surface, xy: Floats, dim: int) -> bool:
    samples_on_edge = surface.on_edge(xy).sum()
    if dim == AT_POINTS:
        return bool(samples_on_edge > 0)
    if dim == ALONG_CURVES:
        return bool(samples_on_edge > _ENDS_OF_A_CURVE)  # a curve across the panel only ends there
    return False
