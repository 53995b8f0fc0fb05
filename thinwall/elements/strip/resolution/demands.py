"""All that the choice of an extrusion's resolution rests on, and the lengths that set its scale."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thinwall.arrays import Floats, components, unit
from thinwall.elements.strip import tuning
from thinwall.elements.strip.resolution.features import Features
from thinwall.model.extrusion import Extrusion


@dataclass(frozen=True, eq=False)
class Demands:
    """What an extrusion's shape, its features and the analysis ask of its functions."""

    extrusion: Extrusion
    features: Features
    thicknesses: Floats  # the least of each wall
    refinement: int  # as `Context.refinement`
    modes: int  # how many are wanted, if any
    half_waves: Floats | None  # (layers, walls): the shortest that those can have, once a first solve has bounded it

    @cached_property
    def plate_widths(self) -> Floats:
        """For each wall, the width of the flat plate, from fold to fold, that it is part of."""
        extrusion = self.extrusion
        # Sorted by their nodal lines, the edges of walls that meet are neighbours. Edge e belongs to the wall e // 2.
        line_of_edge = extrusion.walls.ravel()
        edges = np.argsort(line_of_edge)
        lines, walls = line_of_edge[edges], edges // 2
        meet_alone = (lines[:-1] == lines[1:]) & (np.bincount(line_of_edge)[lines[:-1]] == 2)
        directions = unit(extrusion.chords)[walls]
        cosines = (directions[:-1] * directions[1:]).sum(axis=1)
        is_flat = meet_alone & (abs(cosines) > tuning.COPLANAR)
        plate = components(len(extrusion.walls), walls[:-1][is_flat], walls[1:][is_flat])
        return np.bincount(plate, extrusion.widths)[plate]

    @cached_property
    def decay_length(self) -> float:
        """The length in which a local disturbance fades: the width of a typical plate."""
        typical_width = np.average(self.plate_widths, weights=self.extrusion.widths)
        for_length = tuning.DECAY_PER_LENGTH * self.extrusion.length
        for_bed = tuning.DECAY_PER_BED_LENGTH * self.features.bed_length
        return float(min(typical_width, for_length, for_bed))

    @property
    def outer_stretch(self) -> float:
        """The length per unit z of the outermost nodal line, on which waves are longest."""
        return float(1 + self.extrusion.path.curvature * self.extrusion.line_xy[:, 0].max())

    @property
    def refinement_factor(self) -> float:
        """How many times finer the functions along the extrusion are than without refinement."""
        return tuning.REFINEMENT_FACTOR**self.refinement
