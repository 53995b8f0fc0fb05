"""Directions and regions in space: cylindrical frames, boxes and linear profiles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from thinwall.arrays import Floats, length, reject, show, unit
from thinwall.model.errors import InputError
from thinwall.model.record import Direction, Items, ListOf, Record, Vector

_ON_AXIS = 1e-12  # of a point's distance from a frame's origin
_ALONG_X = 0.999  # a normal with this much of x in it leaves too little of x to project
_NORMAL_TO_PLATE = 1e-3  # an axis within this angle of the normal has no useful projection
_SAME_POINT = 1e-30


@dataclass(frozen=True, kw_only=True)
class Frame(Record):
    """A cylindrical frame about the line through `origin` along `axis`."""

    origin: Vector
    axis: Direction

    def axes(self, points: Floats) -> Floats:
        """The radial, hoop and axial directions (..., 3, 3) at some points (..., 3)."""
        axial = unit(self.axis)
        arms = points - np.array(self.origin)
        radial = reject(arms, axial)
        on_axis = length(radial) <= _ON_AXIS * length(arms)
        if on_axis.any():
            raise InputError(
                f"{show(points[on_axis][0])} lies on the frame's axis, where no direction is radial. "
                "Use global components there."
            )
        radial = unit(radial)
        hoop = np.cross(axial, radial)
        return np.stack([radial, hoop, np.broadcast_to(axial, radial.shape)], axis=-2)


def axes_of(frame: Frame | None, points: Floats) -> Floats:
    """The three directions (..., 3, 3) that components refer to: the frame's, or else x, y and z."""
    return frame.axes(points) if frame else np.broadcast_to(np.eye(3), (*points.shape[:-1], 3, 3))


def plate_axes(axis: Sequence[float] | Frame | Floats | str | None, points: Floats, normals: Floats) -> Floats:
    """Direction 1, direction 2 and the normal (..., 3, 3) of a plate, for an `axis` key.

    Direction 1 is the projection on the plate of a vector, or of a frame's hoop direction. Without either, it is the
    projection of x, or of y where the plate faces along x.
    """
    if axis is None:
        wanted = np.where(abs(normals[..., :1]) < _ALONG_X, [1.0, 0, 0], [0, 1.0, 0])
    elif isinstance(axis, Frame):
        wanted = axis.axes(points)[..., 1, :]
    else:
        wanted = unit(axis)
    first = reject(np.broadcast_to(wanted, normals.shape), normals)
    upright = length(first) < _NORMAL_TO_PLATE
    if upright.any():
        raise InputError(
            f"at {show(points[upright][0])} it is normal to the plate, so it gives no direction 1. "
            "Choose a direction that lies along the plate.",
            "axis",
        )
    first = unit(first)
    return np.stack([first, np.cross(normals, first), normals], axis=-2)


def rigid_field(points: Floats, centre: Floats) -> Floats:
    """The motions (points, ux..rz, 6) under unit translations along x, y, z and unit rotations about `centre`.

    A rotation θ displaces the point at r from the centre by θ × r.
    """
    field = np.tile(np.eye(6), (len(points), 1, 1))
    x, y, z = (points - centre).T
    field[:, 0, 4], field[:, 0, 5] = z, -y
    field[:, 1, 5], field[:, 1, 3] = x, -z
    field[:, 2, 3], field[:, 2, 4] = y, -x
    return field


@dataclass(frozen=True, kw_only=True)
class Box(Record):
    """The region between two corners, with faces along x, y and z."""

    min: Vector
    max: Vector

    def check(self) -> None:
        if any(low > high for low, high in zip(self.min, self.max)):
            raise InputError("min exceeds max in one coordinate. Give the lower corner as min.")


@dataclass(frozen=True, kw_only=True)
class Profile(Record):
    """A factor that goes linearly from values[0] at `from_` to values[1] at `to`, and on beyond them."""

    from_: Vector
    to: Vector
    values: Annotated[ListOf[float], Items(2)]

    def check(self) -> None:
        if math.dist(self.from_, self.to) < _SAME_POINT:
            raise InputError("from and to are the same point. Give two different points.")

    def factor(self, points: Floats) -> Floats:
        """Its value at some points (points, 3), by their projection on the segment."""
        segment = np.subtract(self.to, self.from_)
        share = (points - np.array(self.from_)) @ segment / (segment @ segment)
        first, last = self.values
        return first + (last - first) * share
