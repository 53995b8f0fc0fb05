"""Supports: what holds the structure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from thinwall.model.errors import InputError
from thinwall.model.fixity import (
    EDGE_NORMAL,
    EDGE_TANGENT,
    ROTATIONS,
    SECTION_MODES,
    TRANSLATIONS,
    Component,
    EdgeAxes,
    Fixity,
    MirrorAxes,
    check_components,
)
from thinwall.model.frames import Frame
from thinwall.model.record import Direction, Groups, NonNegative, Record, Vector

CLAMPED = Fixity(dict.fromkeys(TRANSLATIONS + ROTATIONS, 0.0), implied_modes=SECTION_MODES)
PINNED = Fixity(dict.fromkeys(TRANSLATIONS, 0.0))
SIMPLE = Fixity({EDGE_NORMAL: 0.0}, EdgeAxes())
# At a point of a member, a diaphragm is a fork: it holds both transverse displacements and the twist.
DIAPHRAGM = Fixity({EDGE_NORMAL: 0.0, EDGE_TANGENT: 0.0}, EdgeAxes(), implied_modes=("distortion",))
_BY_TYPE = {"clamped": CLAMPED, "pinned": PINNED, "simple": SIMPLE, "diaphragm": DIAPHRAGM}

# A plane of symmetry holds the translation along its normal, and the rotations about both axes in it.
_MIRRORED = (TRANSLATIONS[0], *ROTATIONS[1:])


@dataclass(frozen=True, kw_only=True)
class Support(Record):
    """Holds `groups`, or the point `at`, by a `type`, or by the components in `fix`, or on springs.

    `stiffness` gives the springs by component: per point, per length or per area. `frame` makes the components
    cylindrical. `normal` goes with type = "symmetry". The reaction is reported under `name`, or else by group.
    """

    groups: Groups = ()
    at: Vector | None = None
    name: str | None = None
    type: Literal["clamped", "pinned", "simple", "diaphragm", "symmetry"] | None = None
    normal: Direction | None = None
    fix: Sequence[Component] = ()
    stiffness: Mapping[Component, NonNegative] = field(default_factory=dict)
    frame: Frame | None = None

    def check(self) -> None:
        self.require_one("groups", "at")
        self.require_one("type", "fix", "stiffness")
        if (self.type == "symmetry") != (self.normal is not None):
            raise InputError('type = "symmetry" and normal = [x, y, z] go together. Give both or neither.')
        if self.frame and self.type:
            raise InputError("a frame turns the components of fix or stiffness, not a type. Remove it.", "frame")
        check_components([*self.fix, *self.stiffness], self.frame)

    def fixity(self) -> Fixity:
        """What it acts on. This is the only place where its keys are decoded."""
        if self.normal is not None:
            # Warping changes sign in a mirror across the girder; distortion does not.
            return Fixity(dict.fromkeys(_MIRRORED, 0.0), MirrorAxes(self.normal), implied_modes=("warping",))
        if self.type:
            return _BY_TYPE[self.type]
        if self.stiffness:
            return Fixity.of_names(self.stiffness, self.frame, elastic=True)
        return Fixity.of_names(dict.fromkeys(self.fix, 0.0), self.frame)
