"""The keys of a nonlinear analysis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from thinwall.analysis.modes.resolution import ModeCount
from thinwall.model import limits
from thinwall.model.analysis import Analysis, Needs
from thinwall.model.errors import InputError
from thinwall.model.record import NO_TABLE, Direction, FromDict, ListOf, Positive, Record


@dataclass(frozen=True, kw_only=True)
class Control(Record):
    """The values that one field of one probe is to take, in turn.

    probe: the name of one of the model's probes.
    field: any field of that probe, usually a displacement such as "uz".
    values: where results are wanted. A list that turns back unloads.
    """

    probe: str
    field: str
    values: Sequence[float]

    def check(self) -> None:
        if not self.values:
            raise InputError("the list is empty. Give the values at which results are wanted.", "values")


@dataclass(frozen=True, kw_only=True)
class Imperfection(Record):
    """A buckling mode of the analysed case, as a stress-free change of shape.

    mode: the number of the buckling mode, from 1.
    amplitude: its largest displacement.
    towards: a vector on whose side that displacement lies; by default the nearest positive axis.
    """

    mode: ModeCount = 1
    amplitude: Positive
    towards: Direction | None = None


@dataclass(frozen=True, kw_only=True)
class Nonlinear(Analysis):
    """The path of equilibrium under one load case, with results at listed factors, control values or arc lengths.

    Give exactly one of `factors`, `control` and `arc_lengths`. The solver chooses its own steps between their values.

    case: the load case or combination; needed only if there are several.
    factors: load factors. A list that turns back unloads.
    control: values of a field at a probe. Use it to find an ultimate load.
    arc_lengths: rising distances along the path, in root-mean-square displacement.
    imperfection: a buckling mode, as the initial shape.
    geometry: "linear" keeps strains and rotations small, for plasticity alone.
    """

    type = "nonlinear"
    case: str | None = None
    factors: ListOf[float] = ()
    control: FromDict[Control | None] = NO_TABLE
    arc_lengths: ListOf[Positive] = ()
    imperfection: FromDict[Imperfection | None] = NO_TABLE
    geometry: Literal["nonlinear", "linear"] = "nonlinear"

    @property
    def needs(self) -> Needs:
        mode = self.imperfection.mode if self.imperfection else None
        return Needs(equilibrium_path=True, large_rotations=self.geometry == "nonlinear", imperfect_mode=mode)

    def check(self) -> None:
        self.require_one("factors", "control", "arc_lengths")
        limits.check("listed steps", len(self.targets))
        if (np.diff(self.arc_lengths) <= 0).any():
            raise InputError("they are distances along the path, so they must rise. Sort them.", "arc_lengths")

    @property
    def targets(self) -> Sequence[float]:
        """The listed values, of whichever key gives them."""
        if self.control:
            return self.control.values
        return tuple(self.factors or self.arc_lengths)
