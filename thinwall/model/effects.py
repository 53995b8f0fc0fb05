"""What a load can apply to a structure, and where. Elements and analyses see these, and never a load's `type`.

There are four effects: forces, weight, a free strain and an imposed motion. Every kind of load is made of them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats
from thinwall.model.errors import InputError
from thinwall.model.fixity import Fixity
from thinwall.model.frames import Box, Frame, Profile, axes_of
from thinwall.model.record import Groups, Record, Vector
from thinwall.model.sections import Section

AT_POINTS, ALONG_CURVES, OVER_SURFACES = 0, 1, 2  # the dimension of what forces act on


@dataclass(frozen=True, kw_only=True)
class Effect(Record):
    """Something that acts on the cells of some groups."""

    groups: Groups = ()

    def check(self) -> None:
        if not self.groups:
            raise InputError("the list is empty. Name at least one group.", "groups")

    @property
    def dims(self) -> tuple[int, ...]:
        """The dimensions that its groups may have."""
        return AT_POINTS, ALONG_CURVES, OVER_SURFACES


@dataclass(frozen=True, kw_only=True)
class Forces(Effect):
    """Forces and moments at points, per length of curve, or per area of surface. They keep their direction."""

    dim: int  # AT_POINTS, ALONG_CURVES or OVER_SURFACES
    at: Vector | None = None  # one point, in place of `groups`
    force: Vector | None = None
    moment: Vector | None = None  # at points and along curves
    pressure: float | None = None  # over surfaces, in place of `force`: against the normal
    frame: Frame | None = None  # makes the components of `force` and `moment` radial, hoop and axial
    within: Box | None = None  # along curves and over surfaces: only what lies in this box is loaded
    profile: Profile | None = None  # a factor that varies linearly in space

    def check(self) -> None:
        """Refuses forces that act nowhere, and any field that would be ignored."""
        self.require_one("at", "groups")
        if not self.given("force", "moment", "pressure"):
            raise ValueError("forces need `force`, `moment` or `pressure`")
        if self.at and self.dim != AT_POINTS:
            raise ValueError("`at` goes with AT_POINTS")
        if self.moment and self.dim == OVER_SURFACES:
            raise ValueError("`moment` goes with AT_POINTS or ALONG_CURVES")
        if self.pressure is not None and (self.dim != OVER_SURFACES or self.force or self.frame):
            raise ValueError("`pressure` goes with OVER_SURFACES, and with neither `force` nor `frame`")
        if self.within and self.dim == AT_POINTS:
            raise ValueError("`within` goes with ALONG_CURVES or OVER_SURFACES")

    @property
    def dims(self) -> tuple[int, ...]:
        return (self.dim,)

    def intensity(self, points: Floats, normals: Floats | None = None) -> Floats:
        """Global forces and moments (points, fx..mz). A pressure needs the surface's unit `normals` (points, 3)."""
        components = np.array([self.force or (0, 0, 0), self.moment or (0, 0, 0)], float)
        if self.frame:
            intensity = (components @ axes_of(self.frame, points)).reshape(-1, 6)
        else:
            intensity = np.tile(components.ravel(), (len(points), 1))
        if self.pressure:
            assert normals is not None
            intensity[:, :3] = -self.pressure * normals
        if self.profile:
            intensity = intensity * self.profile.factor(points)[:, None]
        return intensity

    @property
    def force_directions(self) -> Floats:
        """Vectors (k, 3) that span its `force` at every point."""
        return self._span(self.force)

    @property
    def moment_directions(self) -> Floats:
        """Vectors (k, 3) that span its `moment` at every point."""
        return self._span(self.moment)

    def _span(self, vector: Vector | None) -> Floats:
        if vector is None:
            return np.zeros((0, 3))
        return np.eye(3) if self.frame else np.array([vector], float)


@dataclass(frozen=True, kw_only=True)
class Weight(Effect):
    """Every section's mass, times an acceleration."""

    acceleration: Vector

    def check(self) -> None:
        if self.groups:
            raise ValueError("weight acts on every section, so it takes no `groups`")


@dataclass(frozen=True, kw_only=True)
class FreeStrain(Effect):
    """A strain that causes no stress where nothing resists it: both ways in a plate, and along a member.

    At the distance z along the normal (local z in a beam), it is factor(section) × (uniform + gradient z).
    """

    uniform: float = 0.0
    gradient: float = 0.0
    factor: Callable[[Section], float] = lambda section: 1.0

    @property
    def dims(self) -> tuple[int, ...]:
        return ALONG_CURVES, OVER_SURFACES


@dataclass(frozen=True, kw_only=True)
class ImposedMotion(Effect):
    """A support that moves in one load case."""

    fixity: Fixity
