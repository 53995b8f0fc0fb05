"""Directions and regions in space: cylindrical frames, boxes and linear profiles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from thinwall.arrays import Floats, length, reject, show, unit
from thinwall.model.errors import InputError
from thinwall.model.record import Direction, Items, Record, Vector


@dataclass(frozen=True, kw_only=True)
class Frame(Record):
    """A cylindrical frame about the line through `origin` along `axis`."""

    origin: Vector
    axis: Direction

    def axes(self, points: Floats) -> Floats:
        """Rows radial, hoop, axial at each point."""
        axial, arms = unit(self.axis), points - np.array(self.origin)
        radial = reject(arms, axial)
        on_axis = length(radial) <= 1e-12 * length(arms)
        if on_axis.any():
            raise InputError(
                f"{show(points[on_axis][0])} lies on the frame's axis, where no direction is radial. "
                "Use global components there."
            )
        radial = unit(radial)
        return np.stack([radial, np.cross(axial, radial), np.broadcast_to(axial, radial.shape)], axis=-2)


def axes_of(frame: Frame | None, points: Floats) -> Floats:
    """Rows of the three directions that components refer to: the frame's, or else x, y and z."""
    return frame.axes(points) if frame else np.broadcast_to(np.eye(3), (*points.shape[:-1], 3, 3))


def plate_axes(axis: Sequence[float] | Frame | Floats | str | None, points: Floats, normals: Floats) -> Floats:
    """Rows direction 1, direction 2, normal, for an `axis` key. Without one, 1 is the projection of x, else y."""
    if axis is None:
        wanted = np.where(abs(normals[..., :1]) < 0.999, [1.0, 0, 0], [0, 1.0, 0])
    else:
        wanted = axis.axes(points)[..., 1, :] if isinstance(axis, Frame) else unit(axis)
    first = reject(np.broadcast_to(wanted, normals.shape), normals)
    upright = length(first) < 1e-3
    if upright.any():
        raise InputError(
            f"at {show(points[upright][0])} it is normal to the plate, so it gives no direction 1. "
            "Choose a direction that lies along the plate.",
            "axis",
        )
    first = unit(first)
    return np.stack([first, np.cross(normals, first), normals], axis=-2)


def rigid_field(points: Floats, centre: Floats) -> Floats:
    """Motions (points, ux..rz, 6) under unit shifts along x, y, z and unit turns about them through `centre`."""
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
    values: Annotated[Sequence[float], Items(2)]

    def check(self) -> None:
        if math.dist(self.from_, self.to) < 1e-30:
            raise InputError("from and to are the same point. Give two different points.")

    def factor(self, points: Floats) -> Floats:
        segment = np.subtract(self.to, self.from_)
        share = (points - np.array(self.from_)) @ segment / (segment @ segment)
        return self.values[0] + (self.values[1] - self.values[0]) * share
