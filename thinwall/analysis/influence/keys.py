"""The keys of an influence analysis."""

from collections.abc import Sequence
from dataclasses import dataclass

from thinwall.model.analysis import Analysis, Needs


@dataclass(frozen=True, kw_only=True)
class Influence(Analysis):
    """Influence surfaces of `responses`, as in "cuts.midspan.my". Without that key, of all.

    responses: each is named by its path in the results, under "probes", "cuts" or "reactions". `*` stands for any
        text, and "cuts.midspan" means all six forces of that cut.
    """

    type = "influence"

    responses: Sequence[str] = ()

    @property
    def needs(self) -> Needs:
        return Needs(section_forces=True, moving_loads=True)
