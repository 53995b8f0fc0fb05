"""The kinds of load. Each checks its own keys, and says what it applies as effects (see effects.py)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from thinwall.model.effects import (
    ALONG_CURVES,
    AT_POINTS,
    OVER_SURFACES,
    Effect,
    Forces,
    FreeStrain,
    ImposedMotion,
    Weight,
)
from thinwall.model.errors import InputError
from thinwall.model.fixity import Component, Fixity, check_components
from thinwall.model.frames import Box, Frame, Profile
from thinwall.model.record import Groups, Record, Vector
from thinwall.model.sections import Section


@dataclass(frozen=True, kw_only=True)
class Load(Record):
    """One entry of `[[loads]]`. It belongs to one load case."""

    type: ClassVar[str]  # its name in the model file

    case: str = "load"

    def effects(self) -> Sequence[Effect]:
        """What it applies, and where."""
        raise NotImplementedError

    def require_any(self, *names: str) -> None:
        """Refuses a load that has none of these keys."""
        if not self.given(*names):
            raise InputError(f"a {self.type} load needs {' or '.join(names)}. Add it.")


@dataclass(frozen=True, kw_only=True)
class PointLoad(Load):
    """A force and a moment at the point `at`, or at each point of `groups`.

    With a `frame`, their components are radial, hoop and axial.
    """

    type = "point"

    at: Vector | None = None
    groups: Groups = ()
    force: Vector | None = None
    moment: Vector | None = None
    frame: Frame | None = None

    def check(self) -> None:
        self.require_one("at", "groups")
        self.require_any("force", "moment")

    def effects(self) -> list[Effect]:
        return [
            Forces(
                dim=AT_POINTS, groups=self.groups, at=self.at, force=self.force, moment=self.moment, frame=self.frame
            )
        ]


@dataclass(frozen=True, kw_only=True)
class SpreadLoad(Load):
    """What line and surface loads share: `within` limits them to a box, and `profile` varies them linearly."""

    groups: Groups
    force: Vector | None = None
    frame: Frame | None = None
    within: Box | None = None
    profile: Profile | None = None

    def _spread(self, dim: int, moment: Vector | None = None, pressure: float | None = None) -> Forces:
        return Forces(
            dim=dim,
            groups=self.groups,
            force=self.force,
            moment=moment,
            pressure=pressure,
            frame=self.frame,
            within=self.within,
            profile=self.profile,
        )


@dataclass(frozen=True, kw_only=True)
class LineLoad(SpreadLoad):
    """A force and a moment per length of curve.

    `within` limits it to a box, and `profile` varies it linearly. With a `frame`, the components are cylindrical.
    """

    type = "line"

    moment: Vector | None = None

    def check(self) -> None:
        self.require_any("groups")
        self.require_any("force", "moment")

    def effects(self) -> list[Effect]:
        return [self._spread(ALONG_CURVES, moment=self.moment)]


@dataclass(frozen=True, kw_only=True)
class SurfaceLoad(SpreadLoad):
    """A force per area, or a pressure against the normal.

    `within` limits it to a box, and `profile` varies it linearly. With a `frame`, the components are cylindrical.
    """

    type = "surface"

    pressure: float | None = None

    def check(self) -> None:
        self.require_any("groups")
        self.require_one("force", "pressure")
        if self.frame and self.pressure is not None:
            raise InputError("a pressure follows the normal, so a frame means nothing to it. Remove it.", "frame")

    def effects(self) -> list[Effect]:
        return [self._spread(OVER_SURFACES, pressure=self.pressure)]


@dataclass(frozen=True, kw_only=True)
class Gravity(Load):
    """The weight of every section."""

    type = "gravity"

    acceleration: Vector

    def effects(self) -> list[Effect]:
        return [Weight(acceleration=self.acceleration)]


@dataclass(frozen=True, kw_only=True)
class Displacement(Load):
    """Imposed components of motion, which are held at zero in the other cases."""

    type = "displacement"

    groups: Groups
    values: Mapping[Component, float]
    frame: Frame | None = None

    def check(self) -> None:
        self.require_any("groups")
        self.require_any("values")
        check_components(list(self.values), self.frame)

    def effects(self) -> list[Effect]:
        fixity = Fixity.of_names(self.values, self.frame, case=self.case)
        return [ImposedMotion(groups=self.groups, fixity=fixity)]


@dataclass(frozen=True, kw_only=True)
class Temperature(Load):
    """A uniform `change`, and a `gradient` per length along the normal (along local z in a beam)."""

    type = "temperature"

    groups: Groups
    change: float | None = None
    gradient: float | None = None

    def check(self) -> None:
        self.require_any("groups")
        self.require_any("change", "gradient")

    def effects(self) -> list[Effect]:
        change, gradient = self.change or 0.0, self.gradient or 0.0
        return [FreeStrain(groups=self.groups, uniform=change, gradient=gradient, factor=Section.expansion)]


_KINDS = (PointLoad, LineLoad, SurfaceLoad, Gravity, Displacement, Temperature)
LOADS: dict[str, type[Load]] = {kind.type: kind for kind in _KINDS}  # what the model file and its schema take
