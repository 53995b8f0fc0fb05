"""What every analysis record has, and what an analysis can ask of the elements."""

from dataclasses import dataclass
from typing import ClassVar

from thinwall.model.record import Record


@dataclass(frozen=True, kw_only=True)
class Needs:
    """What an analysis will ask for. Families choose their functions by this, and never by the analysis's name."""

    loads: bool = True  # functions that resolve the model's loads
    section_forces: bool = False  # at the model's cuts and along its diagrams
    moving_loads: bool = False
    mass: bool = False
    geometric_stiffness: bool = False
    sine_waves: bool = False  # a constant cross-section, under waves of any length along it
    equilibrium_path: bool = False  # forces and tangents far from the unloaded state
    large_rotations: bool = False
    modes: int = 0  # how many it reports
    imperfect_mode: int | None = None  # the number of the buckling mode that is its initial shape

    @property
    def only_statics(self) -> bool:
        """Whether the linear response to the model's own loads is all that is wanted."""
        more = self.moving_loads, self.mass, self.geometric_stiffness, self.sine_waves, self.equilibrium_path
        return not any(more)

    @property
    def free_vibration(self) -> bool:
        """Whether only stiffness and mass are wanted, with no load."""
        return self.mass and not self.loads


@dataclass(frozen=True, kw_only=True)
class Analysis(Record):
    """What to compute. Each analysis adds its own keys in a subclass."""

    type: ClassVar[str]  # its name in the model file

    @property
    def needs(self) -> Needs:
        """What it will ask of the elements."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Static(Analysis):
    """Linear statics, for every case and combination."""

    type = "static"

    @property
    def needs(self) -> Needs:
        return Needs(section_forces=True)
