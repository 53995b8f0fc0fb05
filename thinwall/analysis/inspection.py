"""What a model amounts to, found without solving it: its groups, joins, free edges, mass and loads."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from thinwall.analysis.post.probes import locate_probes
from thinwall.arrays import Floats, Ints, grouped, show
from thinwall.assembly.constraints.free_motions import FreeMotions
from thinwall.assembly.constraints.supports import support_equations
from thinwall.assembly.joins.box_ends import box_end_joins
from thinwall.assembly.joins.hanging import hanging_contacts
from thinwall.assembly.joins.kinds import join_parts
from thinwall.assembly.loads import LoadCases, assemble_loads, weight_load
from thinwall.assembly.located import Sides
from thinwall.assembly.quadrature import cell_rule, side_pieces, side_rule
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import centroid_offsets
from thinwall.elements.protocol.family import Context
from thinwall.model.errors import InputError, about


@dataclass(frozen=True, eq=False)
class SectionGroup:
    """The cells of one group of a section."""

    group: str
    element: str
    dim: int
    cells: Ints
    size: float  # its length or area
    mass: float | None  # None without a density


@dataclass(frozen=True)
class Inspection:
    """All that `thinwall check` lists and draws."""

    structure: Structure
    section_groups: list[SectionGroup]
    joins: list[str]  # a line for each
    free_edges: dict[str, tuple[Sides, float]]  # by group: the sides, and their length
    loads: LoadCases
    centre_of_mass: Floats | None  # None without every density
    fault: InputError | None  # a load that drives a free motion: the rest is still worth seeing

    def resultants(self) -> dict[str, Floats]:
        """The resultant fx..mz of each case and combination, about the origin."""
        totals = {case: np.zeros(6) for case in self.loads.cases}
        for case, _, load in self.loads.forces:
            total = totals[self.loads.cases[case]]
            total += load.forces.sum(axis=0)
            total[3:] += np.cross(load.points, load.forces[:, :3]).sum(axis=0)
        return {
            name: np.sum([factor * totals[case] for case, factor in factors.items()], axis=0)
            for name, factors in self.structure.context.model.case_factors().items()
        }


def inspect(context: Context) -> Inspection:
    """Builds the structure and checks all that can be checked without a stiffness matrix."""
    structure = Structure(context)
    locate_probes(structure, context.model.probes)
    _look_up_groups(structure)
    rigid, springs = support_equations(structure)
    loads = assemble_loads(structure)
    section_groups = _section_groups(structure)
    free_motions = FreeMotions(structure, [*rigid, *springs], join_parts(structure).links)
    fault = None
    try:
        if context.needs.loads:
            free_motions.refuse_driven(loads)
        free_motions.note()
    except InputError as error:
        fault = error
    has_mass = all(section_group.mass is not None for section_group in section_groups)
    centre = _centre_of_mass(structure) if has_mass else None
    joins = _joins(structure, section_groups)
    free_edges = _free_edges(structure, section_groups)
    return Inspection(structure, section_groups, joins, free_edges, loads, centre, fault)


def _look_up_groups(structure: Structure) -> None:
    """Checks the groups that only an analysis would otherwise look for."""
    structure_dims = sorted(set(structure.dims.tolist()))
    for table, index, key, names in structure.context.model.named_groups("cuts", "diagrams", "lanes"):
        with about(table, index, key):
            structure.mesh.select(names, [1] if key == "path" else structure_dims)


def _section_groups(structure: Structure) -> list[SectionGroup]:
    """Each section's groups. A cell that is in several groups of its section counts with the first."""
    sizes = _cell_sizes(structure)
    section_groups = []
    for section in structure.context.model.sections:
        counted = np.zeros(0, int)
        for group in section.groups:
            in_group = structure.mesh.group(group, [section.dim]).cells[section.dim]
            cells = np.setdiff1d(in_group, counted)
            if not len(cells):
                continue
            counted = np.append(counted, cells)
            size = float(sizes[section.dim][cells].sum())
            try:
                mass = size * section.mass()
            except InputError:
                mass = None
            section_groups.append(SectionGroup(str(group), section.element, section.dim, cells, size, mass))
    return section_groups


def _cell_sizes(structure: Structure) -> list[Floats]:
    """By dimension, the true length or area of each cell."""
    sizes = [np.zeros(len(cells)) for cells in structure.mesh.cells]
    for part in structure.parts:
        rule = cell_rule(part, np.arange(len(part.cells)))
        sizes[part.dim][part.cells] = np.bincount(rule.cell_points.local_cells, rule.weights, len(part.cells))
    return sizes


def _centre_of_mass(structure: Structure) -> Floats | None:
    """Σ m x / Σ m over the quadrature points, whose masses are their weights under a unit acceleration."""
    mass = 0.0
    first_moment = np.zeros(3)
    for part in structure.parts:
        load = weight_load(part, np.array([1.0, 0, 0]))
        masses = load.forces[:, 0]
        mass += masses.sum()
        first_moment += masses @ (load.points + centroid_offsets(part, load.cell_points))
    return first_moment / mass if mass else None


def _group_of(structure: Structure, section_groups: list[SectionGroup], sides: Sides) -> Ints:
    """The index of each side's group."""
    group_of_cell = [np.zeros(len(cells), int) for cells in structure.mesh.cells]
    for index, section_group in enumerate(section_groups):
        group_of_cell[section_group.dim][section_group.cells] = index
    group_of_side = np.zeros(len(sides), int)
    for _, part, on_part in structure.by_part(sides):
        cells = part.cells[sides.local_cells[on_part]]
        group_of_side[on_part] = group_of_cell[part.dim][cells]
    return group_of_side


def _joins(structure: Structure, section_groups: list[SectionGroup]) -> list[str]:
    """A line for each pair of groups whose parts meet: along sides, only at nodes, or at a box beam's end."""
    follower, leader = _joined_sides(structure)
    side_counts = _count_sides(structure, section_groups, follower, leader)
    node_counts = _count_lone_nodes(structure, section_groups, follower)
    names = [f"{section_group.group} ({section_group.element})" for section_group in section_groups]
    lines = []
    for counts, wording in ((side_counts, "along {} side"), (node_counts, "at {} node")):
        for (following, leading), count in counts.items():
            plural = "s" if count > 1 else ""
            lines.append(f"{names[following]} to {names[leading]} {wording.format(count)}{plural}")
    for _, _, (end_node, _) in box_end_joins(structure):
        lines.append(f"a box beam to the section of a plated girder at {show(structure.mesh.points[end_node])}")
    return lines


def _joined_sides(structure: Structure) -> tuple[Sides, Sides]:
    """The sides that follow another part's, and the side that each follows."""
    sides = structure.sides
    hanging, _ = hanging_contacts(structure)
    leading = sides[np.searchsorted(sides.key, sides.key)]
    follows = sides.part != leading.part
    return Sides.joined([sides[follows], hanging.follower]), Sides.joined([leading[follows], hanging.leader])


def _count_sides(
    structure: Structure, section_groups: list[SectionGroup], follower: Sides, leader: Sides
) -> Counter[tuple[int, int]]:
    """For each following and leading group, the number of distinct sides along which they are joined."""
    following = _group_of(structure, section_groups, follower)
    leading = _group_of(structure, section_groups, leader)
    distinct = np.unique(np.column_stack([following, leading, follower.key]), axis=0)
    return Counter((first, second) for first, second, _ in distinct.tolist())


def _count_lone_nodes(
    structure: Structure, section_groups: list[SectionGroup], follower: Sides
) -> Counter[tuple[int, int]]:
    """For each following and leading group, the number of shared nodes that are no ends of the joined sides."""
    sides = structure.sides
    part_of_end = np.repeat(sides.part, 2)
    group_of_end = np.repeat(_group_of(structure, section_groups, sides), 2)
    ends = np.unique(np.column_stack([sides.ends.ravel(), part_of_end, group_of_end]), axis=0)
    shared = np.bincount(ends[:, 0])[ends[:, 0]] > 1
    on_joined_sides = set(zip(follower.ends.ravel().tolist(), np.repeat(follower.part, 2).tolist()))

    meeting_at = defaultdict(list)
    for node, part, section_group in ends[shared].tolist():
        if (node, part) not in on_joined_sides:
            meeting_at[node].append((part, section_group))
    counts: Counter[tuple[int, int]] = Counter()
    for (leading_part, leading_group), *others in meeting_at.values():
        counts.update((section_group, leading_group) for part, section_group in others if part != leading_part)
    return counts


def _free_edges(structure: Structure, section_groups: list[SectionGroup]) -> dict[str, tuple[Sides, float]]:
    """Sides of plates with no neighbour and no support. An unexpected one is a crack in the mesh."""
    mesh, sides = structure.mesh, structure.sides
    hanging, _ = hanging_contacts(structure)
    keys, counts = np.unique(sides.key, return_counts=True)
    not_free = [keys[counts > 1], hanging.follower.key, hanging.leader.key]
    for restraint in structure.context.restraints:
        not_free.append(mesh.edge_keys(mesh.corners(1)[restraint.selection.cells[1]]))
    of_plates = structure.dims[sides.part] == 2
    free = sides[of_plates & ~np.isin(sides.key, np.concatenate(not_free))]
    return {
        section_groups[section_group].group: (free[of_group], _length(structure, free[of_group]))
        for section_group, of_group in grouped(_group_of(structure, section_groups, free))
    }


def _length(structure: Structure, sides: Sides) -> float:
    """The true length of some sides."""
    total = 0.0
    for _, part, on_part in structure.by_part(sides):
        pieces, gauss_points = side_pieces(part, sides.local_cells[on_part], sides.side[on_part])
        total += float(side_rule(part, pieces, gauss_points).weights.sum())
    return total
