"""Loads. Each belongs to one case."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from thinwall.arrays import Floats
from thinwall.model.errors import InputError
from thinwall.model.frames import Box, Frame, Profile, axes_of
from thinwall.model.record import Groups, Record, Vector
from thinwall.model.supports import Component, check_components


@dataclass(frozen=True, kw_only=True)
class Load(Record):
    type: ClassVar[str]  # its name in the model file
    dims: ClassVar[tuple[int, ...]] = ()  # the dimensions that its groups may have

    case: str = "load"

    def require_any(self, *names: str) -> None:
        if not self.given(*names):
            raise InputError(f"a {self.type} load needs {' or '.join(names)}. Add it.")


def _in_global_axes(force: Vector | None, moment: Vector | None, frame: Frame | None, points: Floats) -> Floats:
    components = np.array([force or (0, 0, 0), moment or (0, 0, 0)], float)
    if frame is None:
        return np.tile(components.ravel(), (len(points), 1))
    return (components @ axes_of(frame, points)).reshape(-1, 6)


@dataclass(frozen=True, kw_only=True)
class PointLoad(Load):
    """A force and a moment at the point `at`, or at each point of `groups`."""

    type = "point"
    dims = (0,)

    at: Vector | None = None
    groups: Groups = ()
    force: Vector | None = None
    moment: Vector | None = None
    frame: Frame | None = None

    def check(self) -> None:
        self.require_one("at", "groups")
        self.require_any("force", "moment")

    def intensity(self, points: Floats) -> Floats:
        """(points, fx..mz)."""
        return _in_global_axes(self.force, self.moment, self.frame, points)


@dataclass(frozen=True, kw_only=True)
class SpreadLoad(Load):
    """What line and surface loads share."""

    groups: Groups
    force: Vector | None = None
    frame: Frame | None = None
    within: Box | None = None
    profile: Profile | None = None

    def profiled(self, values: Floats, points: Floats) -> Floats:
        return values * self.profile.factor(points)[:, None] if self.profile else values


@dataclass(frozen=True, kw_only=True)
class LineLoad(SpreadLoad):
    """A force and a moment per length of curve."""

    type = "line"
    dims = (1,)

    moment: Vector | None = None

    def check(self) -> None:
        self.require_any("groups")
        self.require_any("force", "moment")

    def intensity(self, points: Floats) -> Floats:
        return self.profiled(_in_global_axes(self.force, self.moment, self.frame, points), points)


@dataclass(frozen=True, kw_only=True)
class SurfaceLoad(SpreadLoad):
    """A force per area, or a pressure against the normal."""

    type = "surface"
    dims = (2,)

    pressure: float | None = None

    def check(self) -> None:
        self.require_any("groups")
        self.require_one("force", "pressure")
        if self.frame and self.pressure is not None:
            raise InputError("a pressure follows the normal, so a frame means nothing to it. Remove it.", "frame")

    def intensity(self, points: Floats, normals: Floats) -> Floats:
        values = _in_global_axes(self.force, None, self.frame, points)
        if self.pressure:
            values[:, :3] = -self.pressure * normals
        return self.profiled(values, points)


@dataclass(frozen=True, kw_only=True)
class Gravity(Load):
    """The weight of every section."""

    type = "gravity"

    acceleration: Vector


@dataclass(frozen=True, kw_only=True)
class Displacement(Load):
    """Imposed components of motion, which are held at zero in the other cases."""

    type = "displacement"
    dims = (0, 1, 2)

    groups: Groups
    values: Mapping[Component, float]
    frame: Frame | None = None

    def check(self) -> None:
        self.require_any("groups")
        self.require_any("values")
        check_components(list(self.values), self.frame)


@dataclass(frozen=True, kw_only=True)
class Temperature(Load):
    """A uniform `change`, and a `gradient` per length along the normal (along local z in a beam)."""

    type = "temperature"
    dims = (1, 2)

    groups: Groups
    change: float | None = None
    gradient: float | None = None

    def check(self) -> None:
        self.require_any("groups")
        self.require_any("change", "gradient")


LOADS = {kind.type: kind for kind in (PointLoad, LineLoad, SurfaceLoad, Gravity, Displacement, Temperature)}
