"""From the model's loads to load vectors, on any family.

Each effect (model/effects.py) has a function here that says what it puts on each part: forces at quadrature points,
or a free strain in cells. The part then makes its own load vector of that. An imposed motion is no load vector, but
the right-hand side of a support's equations: see constraints/.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from thinwall.arrays import FORCE, MOMENT, Floats, Ints, unit
from thinwall.assembly.curves import curve_rules
from thinwall.assembly.located import LocatedPoints
from thinwall.assembly.quadrature import cell_rule
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import centroid_offsets, free_strain_load_of
from thinwall.elements.protocol.family import AppliedLoad
from thinwall.elements.protocol.loads import LoadVector, ParticularSolution, PartLoad, PartStrain
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import Subcells
from thinwall.model.effects import ALONG_CURVES, AT_POINTS, OVER_SURFACES, Forces, FreeStrain, Weight
from thinwall.model.errors import InputError, about
from thinwall.model.sections import Section
from thinwall.model.tidy import area_vectors, facing_back

_BOX_MARGIN = 1e-9  # of the model's size: so that a plate which lies in a face of a load's box is inside


@dataclass
class LoadCases:
    """All the load cases of a model: their load vectors, and what those were made of.

    Each entry of the three lists is the index of a case, the index of a part, and what acts on that part in that case.
    """

    cases: list[str]  # their names
    vectors: Floats  # (DOFs, cases)
    forces: list[tuple[int, int, PartLoad]] = field(default_factory=list)
    free_strains: list[tuple[int, int, PartStrain]] = field(default_factory=list)
    particulars: list[tuple[int, int, ParticularSolution]] = field(default_factory=list)

    def particular_motion(self, located: LocatedPoints) -> Floats:
        """The motion (points, ux..rz, cases) of the particular solutions at some points."""
        motion = np.zeros((len(located), 6, len(self.cases)))
        for case, part_index, particular in self.particulars:
            on_part = located.part == part_index
            if on_part.any():
                motion[on_part, :, case] += particular.motion(located[on_part].cell_points)
        return motion

    def totals(self) -> Floats:
        """The resultant force (cases, 3) of each case."""
        totals = np.zeros((len(self.cases), 3))
        for case, _, load in self.forces:
            totals[case] += load.forces[:, FORCE].sum(axis=0)
        return totals


def gross_force(forces: Floats, lever_arm: float) -> float:
    """The size of some forces and moments (points, fx..mz), in which none cancels another."""
    return abs(forces[:, FORCE]).sum() + abs(forces[:, MOMENT]).sum() / lever_arm


def assemble_loads(structure: Structure) -> LoadCases:
    """The load vectors of all the model's cases."""
    cases = structure.context.model.cases
    case_index = {folded_name: index for index, folded_name in enumerate(cases)}
    loads = LoadCases(list(cases.values()), np.zeros((structure.dof_count, len(cases))))
    for applied, located in zip(structure.context.loads, _locate_load_points(structure)):
        case = case_index[applied.case.casefold()]
        with about(*applied.key):
            _refuse_cells_left_out(structure, applied)
            if isinstance(applied.effect, FreeStrain):
                for part_index, strain in _free_strains(structure, applied):
                    loads.free_strains.append((case, part_index, strain))
                    _add(loads, structure, case, part_index, free_strain_load_of(structure.parts[part_index], strain))
            else:
                for part_index, load in _forces(structure, applied, located):
                    loads.forces.append((case, part_index, load))
                    _add(loads, structure, case, part_index, structure.parts[part_index].load(load))
    return loads


def _add(loads: LoadCases, structure: Structure, case: int, part_index: int, load_vector: LoadVector) -> None:
    loads.vectors[structure.part_dofs[part_index], case] += load_vector.vector
    if load_vector.particular:
        loads.particulars.append((case, part_index, load_vector.particular))


def _forces(structure: Structure, applied: AppliedLoad, located: LocatedPoints) -> list[tuple[int, PartLoad]]:
    """What a weight or some forces put on each part that they reach, with the part's index."""
    if isinstance(applied.effect, Weight):
        part_loads = _weights(structure, applied)
    elif applied.effect.dim == AT_POINTS:
        part_loads = _point_forces(structure, applied, located)
    elif applied.effect.dim == ALONG_CURVES:
        part_loads = _line_forces(structure, applied)
    else:
        part_loads = _surface_forces(structure, applied)
    reached = [(part_index, load) for part_index, load in part_loads if len(load.cell_points)]
    if not reached:
        raise InputError("no part of the groups lies inside this box. Check its corners.", "within")
    return reached


# The effects. Each yields the index of a part, and what acts on that part.


def _weights(structure: Structure, applied: AppliedLoad[Weight]) -> Iterator[tuple[int, PartLoad]]:
    for part_index, part in enumerate(structure.parts):
        yield part_index, weight_load(part, np.array(applied.effect.acceleration))


def _point_forces(
    structure: Structure, applied: AppliedLoad[Forces], located: LocatedPoints
) -> Iterator[tuple[int, PartLoad]]:
    """Forces at points. `located` has one entry for each of the load's points."""
    for part_index, part, entries in structure.by_part(located):
        cell_points = located[entries].cell_points
        forces = applied.effect.intensity(applied.points[entries])
        yield part_index, PartLoad(AT_POINTS, cell_points, part.geometry(cell_points).points, forces)


def _line_forces(structure: Structure, applied: AppliedLoad[Forces]) -> Iterator[tuple[int, PartLoad]]:
    """Forces per length, along sides of cells or across cells."""
    effect = applied.effect

    def intensity(local_cells: Ints, points: Floats) -> Floats:
        return effect.intensity(points)

    for curve in curve_rules(structure, applied.selection.cells[1], _box(structure, effect)):
        cell_points, points = curve.rule.cell_points, curve.rule.geometry.points
        forces = effect.intensity(points) * curve.rule.weights[:, None]
        load = PartLoad(ALONG_CURVES, cell_points, points, forces, intensity, curve.local_cells, curve.segments)
        yield curve.part, load


def _surface_forces(structure: Structure, applied: AppliedLoad[Forces]) -> Iterator[tuple[int, PartLoad]]:
    """Forces per area, or a pressure."""
    effect = applied.effect
    box = _box(structure, effect)
    signs = _normal_signs(structure, applied) if effect.pressure else np.ones(len(structure.mesh.cells[2]))
    for part_index, local_cells in structure.cells_by_part(applied.selection, 2):
        part = structure.parts[part_index]
        yield part_index, _surface_load(part, local_cells, effect, box, signs[part.cells, None])


def _free_strains(structure: Structure, applied: AppliedLoad[FreeStrain]) -> Iterator[tuple[int, PartStrain]]:
    """A free strain and its gradient, in members and then in plates."""
    effect = applied.effect
    bends_plates = effect.gradient and len(applied.selection.cells[2])
    signs = _normal_signs(structure, applied) if bends_plates else None
    for dim in (1, 2):
        for part_index, local_cells in structure.cells_by_part(applied.selection, dim):
            part = structure.parts[part_index]
            factors = _section_values(part, effect.factor, local_cells)
            curvatures = factors * effect.gradient
            if dim == 2 and signs is not None:
                curvatures = signs[part.cells[local_cells]] * curvatures
            yield part_index, PartStrain(local_cells, factors * effect.uniform, curvatures)


# Distributed loads on one part. A cut integrates them again, on subcells that end at its plane.


def weight_load(part: Part, acceleration: Floats, subcells: Subcells | None = None) -> PartLoad:
    """A part's mass times an acceleration (3,). Where its centroid lies off the mesh, that gives moments too."""
    all_cells = np.arange(len(part.cells))
    masses = _section_values(part, lambda section: section.mass(), all_cells)
    cell_intensities = np.outer(masses, [*acceleration, 0, 0, 0])

    def intensity(local_cells: Ints, points: Floats) -> Floats:
        return cell_intensities[local_cells]

    rule = cell_rule(part, all_cells, subcells=subcells)
    forces = cell_intensities[rule.cell_points.local_cells] * rule.weights[:, None]
    forces[:, MOMENT] = np.cross(centroid_offsets(part, rule.cell_points), forces[:, FORCE])
    points = rule.geometry.points
    segments = part.mesh.points[part.mesh.corners(1)[part.cells]] if part.dim == 1 else None
    again = partial(weight_load, part, acceleration)
    return PartLoad(part.dim, rule.cell_points, points, forces, intensity, all_cells, segments, on_subcells=again)


def _surface_load(
    part: Part, loaded_cells: Ints, effect: Forces, box: Floats | None, signs: Floats, subcells: Subcells | None = None
) -> PartLoad:
    """Forces over some local cells of a part. A pressure acts against the normals times `signs` (all its cells, 1)."""

    def intensity(local_cells: Ints, points: Floats) -> Floats:
        cell_normals = unit(area_vectors(part.mesh, part.cells[local_cells]))
        return effect.intensity(points, signs[local_cells] * cell_normals)

    rule = cell_rule(part, loaded_cells, box, subcells)
    points, tangents = rule.geometry.points, rule.geometry.tangents
    normals = None
    if effect.pressure:
        normals = signs[rule.cell_points.local_cells] * unit(np.cross(tangents[:, 0], tangents[:, 1]))
    forces = effect.intensity(points, normals) * rule.weights[:, None]
    again = partial(_surface_load, part, loaded_cells, effect, box, signs)
    return PartLoad(
        OVER_SURFACES, rule.cell_points, points, forces, intensity, loaded_cells, box=box, on_subcells=again
    )


# Where a load acts


def _locate_load_points(structure: Structure) -> list[LocatedPoints]:
    """For each load, its points on the parts that lead there. One search for all is much quicker than one for each."""
    loads = structure.context.loads
    points = np.concatenate([np.zeros((0, 3)), *(applied.points for applied in loads)])
    located = structure.find(points).first() if len(points) else LocatedPoints.none()
    stops = np.cumsum([len(applied.points) for applied in loads], dtype=int)
    missing = np.setdiff1d(np.arange(len(points)), located.point)
    if len(missing):
        culprit = loads[np.searchsorted(stops, missing[0], "right")]
        with about(*culprit.key):
            raise structure.off_structure_error(points[missing[0]], None)
    return [located[stop - len(applied.points) : stop] for applied, stop in zip(loads, stops)]


def _refuse_cells_left_out(structure: Structure, applied: AppliedLoad) -> None:
    """A load on a cell with no section would be lost. A line that carries forces needs none: it only marks them."""
    dims = (1, 2) if isinstance(applied.effect, FreeStrain) else (2,)
    for dim in dims:
        cells = applied.selection.cells[dim]
        left_out = cells[structure.part_of[dim][cells] < 0]
        if len(left_out):
            where = structure.mesh.describe(dim, left_out[0])
            raise InputError(f"{where} is loaded but is in no section. Give it one, or load another group.", "groups")


def _box(structure: Structure, effect: Forces) -> Floats | None:
    """The corners (2, 3) of the box that the forces act within, if they have one."""
    if not effect.within:
        return None
    margin = _BOX_MARGIN * structure.mesh.size
    return np.array([effect.within.min, effect.within.max]) + [[-margin], [margin]]


def _normal_signs(structure: Structure, applied: AppliedLoad) -> Floats:
    """For each surface cell of the mesh: -1 if it is loaded, and faces the other way from most of its loaded surface.

    So a pressure or a gradient keeps to one side of a folded surface, however its cells were drawn.
    """
    mesh = structure.mesh
    signs = np.ones(len(mesh.cells[2]))
    reversed_cells = facing_back(mesh, applied.selection.cells[2], across_folds=True)
    signs[reversed_cells] = -1
    if len(reversed_cells):
        structure.context.notes.append(
            f"For loads[{applied.key[1]}], turned {len(reversed_cells)} cells to face as most of their connected "
            f"surface does, first {mesh.describe(2, reversed_cells[0])}."
        )
    return signs


def _section_values(part: Part, value_of: Callable[[Section], float], local_cells: Ints) -> Floats:
    """A property of each cell's section. Only these cells' sections are asked, since another may lack it."""
    used_sections, section_of = np.unique(part.section_of[local_cells], return_inverse=True)
    return np.array([value_of(part.sections[index]) for index in used_sections])[section_of]
