"""The keys of a sector-buckling analysis."""

from dataclasses import dataclass

from thinwall.analysis.modes.resolution import ModeCount
from thinwall.analysis.prismatic.sector.plate import Side
from thinwall.model.analysis import Analysis, Needs


@dataclass(frozen=True, kw_only=True)
class SectorBuckling(Analysis):
    """The lowest edge forces N0 of the sector-plate equation, with the true buckling load beside them.

    The model must be one flat sector of strips, simply supported on its straight edges. Its loads play no part.

    Attributes:
        tension: the curved edge that is in tension, "inner" or "outer".
        modes: how many modes to report.
    """

    type = "sector-buckling"

    tension: Side
    modes: ModeCount = 1

    @property
    def needs(self) -> Needs:
        return Needs(sine_waves=True, modes=self.modes)
