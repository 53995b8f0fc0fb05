"""What disturbs an extrusion: the supports, joins, loads and changes of plate near which it must be resolved finely."""

from dataclasses import dataclass, field
from math import inf

from thinwall.arrays import Floats
from thinwall.elements.strip import tuning


@dataclass(frozen=True)
class Disturbance:
    """A station at which the fields change quickly along the extrusion."""

    z: float
    continuity: int  # the highest derivative that stays continuous there: see along/b_splines.py
    needs_knot: bool  # whether a knot must lie exactly here
    size: float = inf  # of the feature, where that is smaller than the plates
    span: float = tuning.SPAN_AT_EDGE  # the knot span beside it, in decay lengths


@dataclass
class Features:
    """All that a survey finds. It is filled in as the survey goes."""

    # Along the extrusion
    disturbances: list[Disturbance] = field(default_factory=list)

    # Across it
    cuts: list[tuple[int, float]] = field(default_factory=list)  # a wall and a fraction, where a nodal line would help
    concentrated_forces: list[Floats] = field(default_factory=list)  # the x and y of each
    pressing_forces: list[Floats] = field(default_factory=list)  # those of them that bend a plate, with no fold to help
    patched_walls: set[int] = field(default_factory=set)  # they carry the edge of a patch, or a curve across cells

    bed_length: float = inf  # (D / k)^¼, in which a plate on springs spreads a load

    # The choice of basis
    fourier_obstacles: list[str] = field(default_factory=list)  # why a Fourier series cannot serve, for a message
    favours_splines: bool = False  # a series can serve, but splines are more accurate or quicker
