"""What a support acts on, with its keys decoded. Elements and analyses see this, and never a support's `type`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from thinwall.arrays import Floats, unit
from thinwall.model.errors import InputError
from thinwall.model.frames import Frame, axes_of
from thinwall.model.record import Direction

Component = Literal["ux", "uy", "uz", "rx", "ry", "rz", "ur", "ut", "ua", "rr", "rt", "ra", "distortion", "warping"]
GLOBAL = ("ux", "uy", "uz", "rx", "ry", "rz")
CYLINDRICAL = ("ur", "ut", "ua", "rr", "rt", "ra")
SECTION_MODES = ("distortion", "warping")  # of a box beam's cross-section

# Components are numbered: the translations along three axes, then the rotations about them.
TRANSLATIONS = (0, 1, 2)
ROTATIONS = (3, 4, 5)


@dataclass(frozen=True)
class MirrorAxes:
    """The axes of a plane of symmetry: its normal, then two directions in it."""

    normal: Direction


@dataclass(frozen=True)
class EdgeAxes:
    """The axes of a plate's edge: the plate's normal, then the edge's tangent. Only the structure can give them."""


EDGE_NORMAL, EDGE_TANGENT = 0, 1


@dataclass(frozen=True)
class Fixity:
    """The components of motion that a support holds, moves, or rests on springs.

    Each component and section mode has an amount. On springs, that is their stiffness. Otherwise it is the motion
    that is imposed in the load case `case`; in every other case the component is held at zero.
    """

    components: Mapping[int, float]
    axes: Frame | MirrorAxes | EdgeAxes | None = None  # None for x, y and z
    elastic: bool = False
    case: str | None = None
    section_modes: Mapping[str, float] = field(default_factory=dict)  # a part that lacks one of these refuses it
    implied_modes: tuple[str, ...] = ()  # section modes that are held too, on a part that has them

    @staticmethod
    def of_names(
        amounts: Mapping[Component, float], frame: Frame | None, *, elastic: bool = False, case: str | None = None
    ) -> "Fixity":
        """From components as the model file names them."""
        names = CYLINDRICAL if frame else GLOBAL
        components = {names.index(name): amount for name, amount in amounts.items() if name in names}
        modes: dict[str, float] = {name: amount for name, amount in amounts.items() if name in SECTION_MODES}
        return Fixity(components, frame, elastic, case, modes)

    @property
    def imposed(self) -> bool:
        """Whether it comes from a load, which moves it in one case."""
        return self.case is not None

    @property
    def frame(self) -> Frame | None:
        """Its cylindrical frame, if it has one."""
        return self.axes if isinstance(self.axes, Frame) else None

    @property
    def follows_edge(self) -> bool:
        """Whether its directions follow from the plate and the edge that it lies on."""
        return isinstance(self.axes, EdgeAxes)

    @property
    def holds_along_edge(self) -> bool:
        """Whether it holds an edge along its tangent as well as its normal, as an end diaphragm does."""
        return self.follows_edge and EDGE_TANGENT in self.components

    @property
    def holds_everything(self) -> bool:
        """Whether all six components stay at zero."""
        return len(self.components) == len(GLOBAL) and not self.elastic and not self.imposed

    @property
    def is_bearing(self) -> bool:
        """Whether it is a rigid support that carries force: not a spring, a plane of symmetry or an imposed motion."""
        rigid = not self.elastic and not self.imposed and not isinstance(self.axes, MirrorAxes)
        return rigid and any(component in TRANSLATIONS for component in self.components)

    @property
    def kind(self) -> str:
        """Equal for fixities that do the same to the same components, in the same kind of axes."""
        return repr((type(self.axes), self.components, self.section_modes, self.elastic, self.imposed))

    def acts_on(self, mode: str) -> bool:
        """Whether it acts on a section mode, where there is one."""
        return mode in self.section_modes or mode in self.implied_modes

    def stiffest(self, components: tuple[int, ...] = TRANSLATIONS + ROTATIONS) -> float:
        """The greatest stiffness of its springs on some components; 0 if it has none."""
        springs = self.components if self.elastic else {}
        return max(springs.get(component, 0.0) for component in components)

    def directions(self, points: Floats) -> Floats:
        """A unit motion (points, components, ux..rz) for each component, in their order. Not for an edge's axes."""
        axes = self._axes_at(points)
        directions = np.zeros((len(points), len(self.components), 2, 3))
        for row, component in enumerate(self.components):
            is_rotation, axis = divmod(component, 3)
            directions[:, row, is_rotation] = axes[:, axis]
        return directions.reshape(len(points), len(self.components), 6)

    def translations(self, points: Floats) -> Floats:
        """The directions (points, k, 3) of the translations that it acts on. Not for an edge's axes."""
        chosen = [axis for axis, component in enumerate(TRANSLATIONS) if component in self.components]
        return self._axes_at(points)[:, chosen]

    def rotations(self, points: Floats) -> Floats:
        """Vectors d (points, k, 3), such that Σ d dᵀ projects on the rotations that it acts on."""
        if isinstance(self.axes, MirrorAxes):
            # These keep to the global planes where the normal does, which two arbitrary axes in the mirror would not.
            in_plane = np.cross(unit(self.axes.normal), np.eye(3))
            return np.broadcast_to(in_plane, (len(points), 3, 3))
        chosen = [axis for axis, component in enumerate(ROTATIONS) if component in self.components]
        return self._axes_at(points)[:, chosen]

    def _axes_at(self, points: Floats) -> Floats:
        """(points, axes, 3)."""
        assert not isinstance(self.axes, EdgeAxes), "an edge's axes come from its plate"
        if isinstance(self.axes, MirrorAxes):
            _, _, axes = np.linalg.svd(np.array([self.axes.normal]))
            return np.broadcast_to(axes, (len(points), 3, 3))
        return axes_of(self.axes, points)


def check_components(names: list[Component], frame: Frame | None) -> None:
    """Components are cylindrical with a frame, and global without one."""
    for name in names:
        if name in CYLINDRICAL and not frame:
            raise InputError(f'"{name}" is a cylindrical component. Add frame = {{origin = [...], axis = [...]}}.')
        if name in GLOBAL and frame:
            raise InputError(f'"{name}" is a global component. With a frame, use {" ".join(CYLINDRICAL)}.')
