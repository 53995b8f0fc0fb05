"""What a model amounts to, found without solving it: its groups, joins, free edges, mass and loads."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from thinwall.analysis.post.probes import locate_probes
from thinwall.arrays import Floats, Ints, grouped, show
from thinwall.assembly.constraints.free_motions import FreeMotions
from thinwall.assembly.constraints.supports import support_equations
from thinwall.assembly.joins.box_ends import section_joins
from thinwall.assembly.joins.hanging import hanging_contacts
from thinwall.assembly.joins.sides import join_parts
from thinwall.assembly.loads import LoadCases, assemble_loads, weight
from thinwall.assembly.quadrature import cell_rule, side_pieces, side_rule
from thinwall.assembly.structure import Sides, Structure
from thinwall.elements.protocol.capabilities import centroid_offsets
from thinwall.elements.protocol.family import Context
from thinwall.model.errors import InputError, about


@dataclass(frozen=True)
class Body:
    """The cells of one group of a section."""

    group: str
    element: str
    dim: int
    cells: Ints
    size: float  # its length or area
    mass: float | None  # None without a density


@dataclass(frozen=True)
class Inspection:
    structure: Structure
    bodies: list[Body]
    joins: list[str]
    free_edges: dict[str, tuple[Sides, float]]  # by group: the sides, and their length
    loads: LoadCases
    centre_of_mass: Floats | None
    fault: InputError | None  # a load that drives a free motion: the rest is still worth seeing

    def resultants(self) -> dict[str, Floats]:
        """fx..mz of each case and combination, about the origin."""
        totals = {case: np.zeros(6) for case in self.loads.cases}
        for case, _, action in self.loads.forces:
            totals[self.loads.cases[case]] += action.forces.sum(axis=0)
            totals[self.loads.cases[case]][3:] += np.cross(action.points, action.forces[:, :3]).sum(axis=0)
        return {
            name: np.sum([factor * totals[case] for case, factor in factors.items()], axis=0)
            for name, factors in self.structure.context.model.case_factors().items()
        }


def inspect(context: Context) -> Inspection:
    structure = Structure(context)
    locate_probes(structure, context.model.probes)
    _look_up_groups(structure)
    supports = [rows for kind in support_equations(structure) for rows in kind]
    loads, bodies, fault = assemble_loads(structure), _bodies(structure), None
    free = FreeMotions(structure, supports, join_parts(structure).links)
    try:
        if context.needs.loads:
            free.refuse_driven(loads)
        free.note()
    except InputError as error:
        fault = error
    centre = _centre_of_mass(structure) if all(body.mass is not None for body in bodies) else None
    joins, edges = _joins(structure, bodies), _free_edges(structure, bodies)
    return Inspection(structure, bodies, joins, edges, loads, centre, fault)


def _look_up_groups(structure: Structure) -> None:
    """Those that only an analysis would otherwise look for."""
    for table, index, key, names in structure.context.model.named_groups("cuts", "diagrams", "lanes"):
        with about(table, index, key):
            structure.mesh.select(names, [1] if key == "path" else sorted(set(structure.dims.tolist())))


def _bodies(structure: Structure) -> list[Body]:
    """A cell that is in several groups of its section counts with the first."""
    sizes = [np.zeros(len(cells)) for cells in structure.mesh.cells]
    for part in structure.parts:
        rule = cell_rule(part, np.arange(len(part.cells)))
        sizes[part.dim][part.cells] = np.bincount(rule.cell_points.local_cells, rule.weights, len(part.cells))
    bodies = []
    for section in structure.context.model.sections:
        seen = np.zeros(0, int)
        for group in section.groups:
            cells = np.setdiff1d(structure.mesh.group(group, [section.dim]).cells[section.dim], seen)
            seen, size = np.append(seen, cells), float(sizes[section.dim][cells].sum())
            try:
                mass = size * section.mass()
            except InputError:
                mass = None
            bodies += [Body(str(group), section.element, section.dim, cells, size, mass)] if len(cells) else []
    return bodies


def _centre_of_mass(structure: Structure) -> Floats | None:
    total, moment = 0.0, np.zeros(3)
    for part in structure.parts:
        action = weight(part, np.array([1.0, 0, 0]))
        total += action.forces[:, 0].sum()
        moment += action.forces[:, 0] @ (action.points + centroid_offsets(part, action.cell_points))
    return moment / total if total else None


def _body_of(structure: Structure, bodies: list[Body], sides: Sides) -> Ints:
    of_cell = [np.zeros(len(cells), int) for cells in structure.mesh.cells]
    for index, body in enumerate(bodies):
        of_cell[body.dim][body.cells] = index
    found = np.zeros(len(sides), int)
    for _, part, which in structure.by_part(sides):
        found[which] = of_cell[part.dim][part.cells[sides.local_cells[which]]]
    return found


def _joins(structure: Structure, bodies: list[Body]) -> list[str]:
    """Where different parts meet: along sides, or only at nodes."""
    sides, (hanging, _) = structure.sides, hanging_contacts(structure)
    lead = sides[np.searchsorted(sides.key, sides.key)]
    apart = sides.part != lead.part
    follower, leader = Sides.joined([sides[apart], hanging.follower]), Sides.joined([lead[apart], hanging.leader])
    pairs = np.column_stack([_body_of(structure, bodies, table) for table in (follower, leader)] + [follower.key])
    counts = Counter((a, b, "along {} side") for a, b, _ in np.unique(pairs, axis=0).tolist())

    # Nodes of several parts, apart from the ends of the sides above.
    ends = np.column_stack(
        [sides.ends.ravel(), *np.repeat([sides.part, _body_of(structure, bodies, sides)], 2, axis=1)]
    )
    ends = np.unique(ends, axis=0)
    on_sides = set(zip(follower.ends.ravel().tolist(), np.repeat(follower.part, 2).tolist()))
    at_node = defaultdict(list)
    for node, part, body in ends[np.bincount(ends[:, 0])[ends[:, 0]] > 1].tolist():
        if (node, part) not in on_sides:
            at_node[node].append((part, body))
    for (leading, first), *others in at_node.values():
        counts.update((body, first, "at {} node") for part, body in others if part != leading)

    names = [f"{body.group} ({body.element})" for body in bodies]
    joins = [f"{names[a]} to {names[b]} {how.format(n)}{'s' * (n > 1)}" for (a, b, how), n in counts.items()]
    ends_of_boxes = (show(structure.mesh.points[link[0]]) for _, _, link in section_joins(structure))
    return joins + [f"a box beam to the section of a plated girder at {where}" for where in ends_of_boxes]


def _free_edges(structure: Structure, bodies: list[Body]) -> dict[str, tuple[Sides, float]]:
    """Sides of plates with no neighbour and no support. An unexpected one is a crack in the mesh."""
    mesh, sides, (hanging, _) = structure.mesh, structure.sides, hanging_contacts(structure)
    keys, counts = np.unique(sides.key, return_counts=True)
    held = [mesh.edge_keys(mesh.corners(1)[use.selection.cells[1]]) for use in structure.context.restraints]
    taken = np.concatenate([keys[counts > 1], hanging.follower.key, hanging.leader.key, *held])
    free = sides[(structure.dims[sides.part] == 2) & ~np.isin(sides.key, taken)]
    return {
        bodies[body].group: (free[which], _length(structure, free[which]))
        for body, which in grouped(_body_of(structure, bodies, free))
    }


def _length(structure: Structure, sides: Sides) -> float:
    return sum(
        float(side_rule(part, *side_pieces(part, sides.local_cells[which], sides.side[which])).weights.sum())
        for _, part, which in structure.by_part(sides)
    )
