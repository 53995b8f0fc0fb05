"""Clipping to the box within which a load acts."""

import numpy as np

from thinwall.arrays import Floats

CLIPPING_TOLERANCE = 1e-9  # of the model's size: a point this near to a face of the box lies in it


def clip_to_box(polygon: Floats, box: Floats, tolerance: float) -> Floats:
    """The part of a convex polygon (corners, 3) within a box (min and max, 3), by Sutherland and Hodgman's method.

    What lies in a face of the box is kept. A segment may be given as a polygon with two corners.
    """
    for limits, inward in zip(box, (1, -1)):
        for axis in range(3):
            depths = inward * (polygon[:, axis] - limits[axis])
            depths[abs(depths) <= tolerance] = 0
            if not (depths >= 0).all():
                polygon = _clip_to_half_space(polygon, depths)
    return polygon


def _clip_to_half_space(polygon: Floats, depths: Floats) -> Floats:
    """The part of a polygon that has no negative depth, given the depth of each corner."""
    kept = []
    for start, end, start_depth, end_depth in zip(polygon, np.roll(polygon, -1, axis=0), depths, np.roll(depths, -1)):
        if start_depth >= 0:
            kept.append(start)
        if start_depth * end_depth < 0:
            kept.append(start + (end - start) * start_depth / (start_depth - end_depth))
    return np.reshape(kept, (-1, 3))
