"""Reads the model round one extrusion, and lists its features."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from thinwall.arrays import Floats, Ints, show, unit
from thinwall.elements.protocol.family import AppliedLoad, Context, Restraint
from thinwall.elements.strip import tuning
from thinwall.elements.strip.along.b_splines import CONTINUOUS_CURVATURE, CONTINUOUS_SLOPE, KINK, SMOOTH
from thinwall.elements.strip.resolution.features import Disturbance, Features
from thinwall.elements.strip.resolution.off_grid import OffGridSurvey
from thinwall.elements.strip.resolution.topology import Sides, Topology
from thinwall.elements.strip.section import Strip
from thinwall.model.effects import ALONG_CURVES, AT_POINTS, Forces, FreeStrain
from thinwall.model.extrusion import Extrusion
from thinwall.model.fixity import TRANSLATIONS, Fixity


def survey(context: Context, extrusion: Extrusion, sections: Sequence[Strip], section_of: Ints) -> Features:
    """The features of an extrusion, whose local cells have the sections `sections[section_of]`."""
    reader = _Survey(context, extrusion, sections, section_of)
    reader.add_section_changes()
    reader.add_restraints()
    reader.add_joins()
    if context.needs.loads:
        for forces in context.forces:
            reader.add_forces(forces)
        for strain in context.free_strains:
            reader.add_free_strain(strain)
    return reader.features


class _Survey:
    """Each `add_` method reads one kind of thing into `features`."""

    def __init__(self, context: Context, extrusion: Extrusion, sections: Sequence[Strip], section_of: Ints) -> None:
        self.features = Features()
        self._context = context
        self._extrusion = extrusion
        self._sections = sections
        self._section_of = section_of.reshape(extrusion.cells.shape)
        self._topology = Topology(context.mesh, extrusion)
        wall_thicknesses = np.array([section.depth() for section in sections])[self._section_of].max(axis=0)
        self._off_grid = OffGridSurvey(context.mesh, extrusion, wall_thicknesses, self.features)

    def _disturb(
        self, levels: Ints, continuity: int, *, needs_knot: bool = True, span: float = tuning.SPAN_AT_EDGE
    ) -> None:
        stations = self._extrusion.stations[np.unique(levels)].tolist()
        self.features.disturbances += [Disturbance(z, continuity, needs_knot, span=span) for z in stations]

    def _concentrate_on(self, lines: Ints) -> None:
        self.features.concentrated_forces += list(self._extrusion.line_xy[np.unique(lines)])

    def add_section_changes(self) -> None:
        changes = (self._section_of[1:] != self._section_of[:-1]).any(axis=1)
        levels = np.flatnonzero(changes) + 1
        if len(levels):
            self._disturb(levels, KINK)
            self.features.fourier_obstacles.append("its section changes along the sweep")

    # Supports

    def add_restraints(self) -> None:
        """Supports and imposed motions. A Fourier series needs a diaphragm at each end."""
        restraint_sides = []
        for restraint in self._context.restraints:
            sides = self._topology.sides_under(restraint.selection.cells[1])
            restraint_sides.append((restraint, sides))
            self._add_restraint_across(restraint, sides)
            self._add_restraint_along(restraint, sides)
            self._add_restraint_off_grid(restraint, sides)
        for level in (0, self._topology.last_level):
            if not self._is_one_diaphragm(level, restraint_sides):
                where = show(self._context.mesh.points[self._extrusion.nodes[level, 0]])
                self.features.fourier_obstacles.append(f'its end at {where} is not one group with type = "diaphragm"')

    def _add_restraint_across(self, restraint: Restraint, sides: Sides) -> None:
        """On curves across the girder. A hinged end is no more disturbed than any end is."""
        inner_levels = self._topology.inner(sides.levels)
        is_hinged = restraint.fixity.follows_edge
        span = tuning.SPAN_AT_POINT_FORCE if restraint.fixity.elastic else tuning.SPAN_AT_CLAMP
        self._disturb(inner_levels if is_hinged else sides.levels, KINK, span=span)
        if len(inner_levels):
            self.features.favours_splines = True

    def _add_restraint_along(self, restraint: Restraint, sides: Sides) -> None:
        """On nodal lines and on cells. It disturbs the girder where it starts and stops."""
        features, fixity = self.features, restraint.fixity
        walls, cell_layers = self._topology.cells(restraint.selection.cells[2])
        if not len(sides.layers) and not len(cell_layers):
            return
        features.favours_splines = True
        stops = np.r_[self._topology.run_ends(sides.lines, sides.layers), self._topology.run_ends(walls, cell_layers)]
        if len(stops):
            self._disturb(stops, CONTINUOUS_CURVATURE if fixity.elastic else KINK)
            self._concentrate_on(sides.lines)
        if len(stops) or fixity.elastic:
            features.fourier_obstacles.append(f'the support "{restraint.name}" runs along it')

        k = fixity.stiffest(TRANSLATIONS)
        if len(walls) and k:
            D = min(section.bending().diagonal()[:2].min() for section in self._sections)  # of D11 and D22
            features.bed_length = min(features.bed_length, (D / k) ** 0.25)

    def _add_restraint_off_grid(self, restraint: Restraint, sides: Sides) -> None:
        """At points, and on curves that cross the cells."""
        directions = partial(_reaction_directions, restraint.fixity)
        if self._off_grid.add_point_forces(restraint.points, directions, needs_knot=True):
            self.features.favours_splines = True
        line_cells = restraint.selection.cells[1]
        may_cross = len(line_cells) > len(sides.levels) + len(sides.layers)
        if may_cross and self._off_grid.add_crossing_curves(line_cells):
            self.features.favours_splines = True

    def _is_one_diaphragm(self, level: int, restraint_sides: list[tuple[Restraint, Sides]]) -> bool:
        """Whether a diaphragm is on every wall at this level, and no other restraint is on any."""
        wall_counts = [(restraint, int((sides.levels == level).sum())) for restraint, sides in restraint_sides]
        present = [(restraint, count) for restraint, count in wall_counts if count]
        if len(present) != 1:
            return False
        restraint, count = present[0]
        return count == len(self._extrusion.walls) and restraint.fixity.holds_along_edge

    # Joins

    def add_joins(self) -> None:
        """The other elements that share nodes with the extrusion: across it, along it, or at single nodes."""
        features, topology = self.features, self._topology
        other_sides = self._sides_of_other_elements()
        touching = other_sides[topology.has_nodes(other_sides).any(axis=1)]
        if not len(touching):
            return
        features.favours_splines = True
        sides = topology.sides(touching)
        self._disturb(np.r_[sides.levels, topology.run_ends(sides.lines, sides.layers)], CONTINUOUS_SLOPE)

        # A node that is joined by itself, as by a brace, takes a concentrated force.
        levels, lines = topology.nodes(touching)
        is_alone = ~np.isin(lines, sides.lines) & ~np.isin(levels, sides.levels)
        self._disturb(levels[is_alone], CONTINUOUS_SLOPE)
        self._concentrate_on(lines[is_alone])

        if len(sides.layers):
            # The neighbour's cells are the finest detail that it can pass on.
            self._disturb(sides.layers, SMOOTH, needs_knot=False, span=tuning.SPAN_UNLIMITED)
            features.fourier_obstacles.append("other elements are joined along it")
        if np.isin(levels, (0, topology.last_level)).any():
            features.fourier_obstacles.append("other elements are joined to its ends")

    def _sides_of_other_elements(self) -> Ints:
        """The nodes (sides, 2) of the sides of all cells that have a section and are not in this extrusion."""
        mesh, section_of = self._context.mesh, self._context.section_of
        is_other = section_of[2] >= 0
        is_other[self._extrusion.cells] = False
        plate_sides = mesh.sides(2, np.flatnonzero(is_other)).reshape(-1, 2)
        members = mesh.corners(1)[section_of[1] >= 0]
        return np.concatenate([plate_sides, members])

    # Loads

    def add_forces(self, load: AppliedLoad[Forces]) -> None:
        """Forces disturb the girder at points, at curves across it, and where they start and stop."""
        forces = load.effect
        if forces.dim == AT_POINTS:
            self._off_grid.add_point_forces(load.points, partial(_load_directions, forces), needs_knot=False)
            if forces.moment is not None:
                self.features.favours_splines = True
            return

        walls, layers = self._topology.cells(load.selection.cells[2])
        self._disturb(self._topology.run_ends(walls, layers), SMOOTH, needs_knot=False)
        if forces.dim == ALONG_CURVES:
            walls = self._add_line_forces(load)
        if forces.within and len(walls):
            self._off_grid.add_patch(forces.within, np.unique(walls), cut_walls=forces.dim != ALONG_CURVES)

    def _add_line_forces(self, load: AppliedLoad[Forces]) -> Ints:
        """Returns the walls beside the nodal lines along which they act."""
        line_cells = load.selection.cells[1]
        sides = self._topology.sides_under(line_cells)
        self._disturb(sides.levels, KINK if load.effect.moment is None else CONTINUOUS_SLOPE, needs_knot=False)
        self._disturb(self._topology.run_ends(sides.lines, sides.layers), SMOOTH, needs_knot=False)
        self._off_grid.add_crossing_curves(line_cells)
        if len(sides.levels):
            # A sine series has no force or moment at its ends, so it cannot show one that is applied there.
            self.features.favours_splines = True
        return np.flatnonzero(np.isin(self._extrusion.walls, sides.lines).any(axis=1))

    def add_free_strain(self, load: AppliedLoad[FreeStrain]) -> None:
        """Where a free strain starts or stops, the membrane strains jump."""
        walls, layers = self._topology.cells(load.selection.cells[2])
        if not len(layers):
            return
        self.features.favours_splines = True
        stops = self._topology.run_ends(walls, layers)
        if len(stops):
            self._disturb(stops, KINK)
            self.features.fourier_obstacles.append("its temperature changes along the sweep")


def _reaction_directions(fixity: Fixity, point: Floats) -> Floats:
    """The directions (k, 3) of a point support's forces. All three, unless it acts on translations alone."""
    only_translations = set(fixity.components) <= set(TRANSLATIONS) and not fixity.section_modes
    if only_translations and not fixity.follows_edge:
        return fixity.translations(point)[0]
    return np.eye(3)


def _load_directions(forces: Forces, point: Floats) -> Floats:
    """The direction (1, 3) of a point force. A moment counts as forces in all three."""
    if forces.moment:
        return np.eye(3)
    return unit(forces.intensity(point)[:, :3])
