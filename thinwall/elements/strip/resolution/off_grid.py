"""The features that need not follow the mesh, and are found by position: points, curves across cells, and patches."""

from collections.abc import Callable
from itertools import product

import numpy as np

from thinwall.arrays import Floats, Ints, grouped, unit
from thinwall.elements.strip import tuning
from thinwall.elements.strip.across import normal_of
from thinwall.elements.strip.along.b_splines import CONTINUOUS_CURVATURE, SMOOTH
from thinwall.elements.strip.resolution.features import Disturbance, Features
from thinwall.model.extrusion import Extrusion
from thinwall.model.frames import Box
from thinwall.model.mesh import Mesh

ForceDirections = Callable[[Floats], Floats]  # from one point (1, 3) to the directions (k, 3) of the forces there


class OffGridSurvey:
    """Adds to the features of an extrusion, whose walls are at most `thicknesses` thick."""

    def __init__(self, mesh: Mesh, extrusion: Extrusion, thicknesses: Floats, features: Features) -> None:
        self._mesh = mesh
        self._extrusion = extrusion
        self._thicknesses = thicknesses
        self._features = features

    def _on_walls(self, points: Floats) -> tuple[Floats, Ints, Floats]:
        """The station, the nearest wall and the fraction across it, of those points that are on the extrusion."""
        length = self._extrusion.length
        z, fractions, distances = self._extrusion.project(points)
        reach = max(tuning.REACH * self._mesh.size, self._thicknesses.max())
        is_on = (distances.min(axis=1) <= reach) & (z > -reach) & (z < length + reach)
        walls = distances.argmin(axis=1)[is_on]
        return z[is_on].clip(0, length), walls, fractions[is_on, walls].clip(0, 1)

    # Points

    def add_point_forces(self, points: Floats, directions: ForceDirections, *, needs_knot: bool) -> bool:
        """Add loads or reactions at points. Returns whether any of them is on the extrusion."""
        if not len(points):
            return False
        extrusion, features = self._extrusion, self._features
        stations, walls, fractions = self._on_walls(points)
        wall_directions = unit(extrusion.chords)
        for z, wall, fraction in zip(stations.tolist(), walls.tolist(), fractions.tolist()):
            xy = extrusion.line_xy[extrusion.walls[wall, 0]] + fraction * extrusion.chords[wall]
            plate = self._unstiffened_wall(wall, fraction, wall_directions)
            presses = plate is not None and self._presses(z, xy, wall_directions[plate], directions)
            span = tuning.SPAN_AT_PRESSING_FORCE if presses else tuning.SPAN_AT_POINT_FORCE
            features.disturbances.append(Disturbance(z, CONTINUOUS_CURVATURE, needs_knot, span=span))
            features.cuts.append((wall, fraction))
            features.concentrated_forces.append(xy)
            if presses:
                features.pressing_forces.append(xy)
                features.favours_splines = True
        return bool(len(stations))

    def _unstiffened_wall(self, wall: int, fraction: float, wall_directions: Floats) -> int | None:
        """The wall that a force at this point may bend, if there is one.

        A fold carries a force in the planes of its plates, unless one of them is a slab on a thin web.
        """
        wall_lines = self._extrusion.walls
        if abs(fraction - 0.5) <= tuning.AT_WALL_EDGE:
            return wall
        nodal_line = wall_lines[wall, round(fraction)]
        meeting = np.flatnonzero((wall_lines == nodal_line).any(axis=1))
        thicknesses = self._thicknesses[meeting]
        is_flat = (abs(wall_directions[meeting] @ wall_directions[wall]) > tuning.COPLANAR).all()
        if is_flat or thicknesses.max() > tuning.SLAB_ON_WEB * thicknesses.min():
            return int(meeting[thicknesses.argmax()])
        return None

    def _presses(self, z: float, xy: Floats, wall_direction: Floats, directions: ForceDirections) -> bool:
        """Whether a force has a component along the normal of a wall."""
        path = self._extrusion.path
        xy_axes = path.frames(np.array(z))[::2]
        normal = normal_of(wall_direction) @ xy_axes
        point = path.points(np.array([z]), xy[None])
        return bool(abs(directions(point) @ normal).max() > tuning.PRESSING)

    # Curves

    def add_crossing_curves(self, line_cells: Ints) -> bool:
        """Add those line cells that lie on the plates but not on the cells' sides. Returns whether there are any."""
        mesh = self._mesh
        nodes = mesh.corners(1)[line_cells]
        nodes = nodes[~np.isin(mesh.edge_keys(nodes), mesh.surface_edges)]
        if not len(nodes):
            return False
        ends = mesh.points[nodes]
        along_cell = (np.arange(tuning.CURVE_SAMPLES)[:, None] + 0.5) / tuning.CURVE_SAMPLES
        samples = ends[:, :1] + along_cell * np.diff(ends, axis=1)
        z, walls, fractions = self._on_walls(samples.reshape(-1, 3))
        size = tuning.CURVE_SIZE * self._extrusion.widths[np.unique(walls)].sum()
        for wall, on_wall in grouped(walls):
            self._add_curve_on_wall(wall, z[on_wall], fractions[on_wall], size)
        return bool(len(z))

    def _add_curve_on_wall(self, wall: int, z: Floats, fractions: Floats, size: float) -> None:
        """Add the samples of a curve that lie on one wall."""
        features = self._features
        features.patched_walls.add(wall)
        width = self._extrusion.widths[wall]
        widest_strip = tuning.CURVE_STRIP_WIDTH * size
        if np.ptp(fractions) < tuning.LENGTHWISE_CURVE:
            # It gets a nodal line of its own, and then only its ends disturb the girder.
            features.cuts.append((wall, float(fractions.mean())))
            z = np.array([z.min(), z.max()])
        elif width > widest_strip:
            strips = int(np.ceil(width / widest_strip))
            features.cuts += [(wall, cut / strips) for cut in range(1, strips)]
        features.disturbances += [
            Disturbance(station, SMOOTH, needs_knot=False, size=size, span=tuning.SPAN_AT_POINT_FORCE)
            for station in z.tolist()
        ]

    # Patches

    def add_patch(self, box: Box, walls: Ints, *, cut_walls: bool) -> None:
        """Add the edges of a loaded box on some walls, as nearly as they follow the strips."""
        # The box may reach far beyond the girder, so it is first trimmed to the bounds of each wall.
        extrusion = self._extrusion
        stations = np.linspace(0, extrusion.length, tuning.PATCH_SAMPLES)
        edge_xy = extrusion.line_xy[extrusion.walls[walls]]
        outlines = extrusion.path.points(stations[:, None, None], edge_xy)  # (stations, walls, edges, 3)
        margin = tuning.PATCH_MARGIN * extrusion.widths.min()
        lows = np.maximum(box.min, outlines.min(axis=(0, 2)) - margin)
        highs = np.minimum(box.max, outlines.max(axis=(0, 2)) + margin)
        for wall, low, high in zip(walls.tolist(), lows, highs):
            if (low <= high).all():
                corners = np.array(list(product(*zip(low, high))))
                self._add_patch_on_wall(wall, corners, cut_walls)

    def _add_patch_on_wall(self, wall: int, box_corners: Floats, cut_wall: bool) -> None:
        """Add the ends of a box as disturbances, and its sides as cuts. It has eight corners (8, 3)."""
        features, length = self._features, self._extrusion.length
        z, fractions, _ = self._extrusion.project(box_corners)
        fractions = fractions[:, wall]
        if fractions.max() <= 0 or fractions.min() >= 1:
            return
        start, stop = _opposite_faces(z)
        size = max(stop - start, tuning.SHORTEST_PATCH * length)
        features.disturbances += [
            Disturbance(station, SMOOTH, needs_knot=False, size=size)
            for station in (start, stop)
            if 0 < station < length
        ]

        clearance = tuning.PATCH_EDGE_CLEARANCE
        cuts = [(wall, edge) for edge in _opposite_faces(fractions) if clearance < edge < 1 - clearance]
        if cut_wall and cuts:
            features.cuts += cuts
            features.patched_walls.add(wall)


def _opposite_faces(coordinates: Floats) -> list[float]:
    """From one coordinate of a box's eight corners: the mean of the lowest four, and that of the highest four."""
    return np.sort(coordinates).reshape(2, 4).mean(axis=1).tolist()
