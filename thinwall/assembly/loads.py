"""From the model's loads to load vectors, on any family."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from thinwall.arrays import Floats, Ints, unit
from thinwall.assembly.curves import curve_rules
from thinwall.assembly.quadrature import cell_rule
from thinwall.assembly.structure import LocatedPoints, Structure
from thinwall.elements.protocol.capabilities import centroid_offsets, free_strain_load_of
from thinwall.elements.protocol.family import AppliedLoad
from thinwall.elements.protocol.loads import LoadVector, ParticularSolution, PartLoad, PartStrain
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import Subcells
from thinwall.model.effects import ALONG_CURVES, AT_POINTS, Forces, FreeStrain, Weight
from thinwall.model.errors import InputError, about
from thinwall.model.sections import Section
from thinwall.model.tidy import area_vectors, facing_back


@dataclass
class LoadCases:
    """All load cases of a model."""

    cases: list[str]
    vectors: Floats  # (unknowns, cases)
    forces: list[tuple[int, int, PartLoad]] = field(default_factory=list)  # case, part, action
    free_strains: list[tuple[int, int, PartStrain]] = field(default_factory=list)  # case, part, heat
    particulars: list[tuple[int, int, ParticularSolution]] = field(default_factory=list)  # case, part, particular

    def particular_motion(self, located: LocatedPoints) -> Floats:
        """(sites, ux..rz, cases)."""
        motion = np.zeros((len(located), 6, len(self.cases)))
        for case, part, particular in self.particulars:
            if (on_part := located.part == part).any():
                motion[on_part, :, case] += particular.motion(located[on_part].cell_points)
        return motion

    def totals(self) -> Floats:
        """The resultant force (cases, 3)."""
        totals = np.zeros((len(self.cases), 3))
        for case, _, action in self.forces:
            totals[case] += action.forces[:, :3].sum(axis=0)
        return totals


def assemble_loads(structure: Structure) -> LoadCases:
    cases = structure.context.model.cases
    loads = LoadCases(list(cases.values()), np.zeros((structure.dof_count, len(cases))))
    number = {name: index for index, name in enumerate(cases)}

    def add(case: int, part: int, loading: LoadVector) -> None:
        loads.vectors[structure.part_dofs[part], case] += loading.vector
        if loading.particular:
            loads.particulars.append((case, part, loading.particular))

    point_sites = _point_sites(structure)
    for loaded, located in zip(structure.context.loads, point_sites):
        case = number[loaded.case.casefold()]
        with about(*loaded.key):
            _refuse_cells_left_out(structure, loaded)
            if isinstance(loaded.effect, FreeStrain):
                for part, heat in _heats(structure, loaded, loaded.effect):
                    loads.free_strains.append((case, part, heat))
                    add(case, part, free_strain_load_of(structure.parts[part], heat))
                continue
            actions = [
                (part, action) for part, action in _actions(structure, loaded, located) if len(action.cell_points)
            ]
            if not actions:
                raise InputError("no part of the groups lies inside this box. Check its corners.", "within")
            for part, action in actions:
                loads.forces.append((case, part, action))
                add(case, part, structure.parts[part].load(action))
    return loads


def _point_sites(structure: Structure) -> list[LocatedPoints]:
    """The sites of each load's points, found in one search."""
    loaded = structure.context.loads
    points = np.concatenate([np.zeros((0, 3)), *(entry.points for entry in loaded)])
    located = structure.find(points).first() if len(points) else LocatedPoints.none()
    stops = np.cumsum([len(entry.points) for entry in loaded], dtype=int)
    if len(lost := np.setdiff1d(np.arange(len(points)), located.point)):
        with about(*loaded[np.searchsorted(stops, lost[0], "right")].key):
            raise structure.stray(points[lost[0]], None)
    return [located[stop - len(entry.points) : stop] for entry, stop in zip(loaded, stops)]


def _refuse_cells_left_out(structure: Structure, loaded: AppliedLoad) -> None:
    for dim in (1, 2) if isinstance(loaded.effect, FreeStrain) else (2,):
        cells = loaded.selection.cells[dim]
        if len(bare := cells[structure.part_of[dim][cells] < 0]):
            where = structure.mesh.describe(dim, bare[0])
            raise InputError(f"{where} is loaded but is in no section. Give it one, or load another group.", "groups")


def _actions(structure: Structure, loaded: AppliedLoad, located: LocatedPoints) -> Iterator[tuple[int, PartLoad]]:
    load: Weight | Forces = loaded.effect
    if isinstance(load, Weight):
        for index, part in enumerate(structure.parts):
            yield index, weight(part, np.array(load.acceleration))
    elif load.dim == AT_POINTS:
        for index, part, which in structure.by_part(located):
            cell_points = located[which].cell_points
            yield (
                index,
                PartLoad(0, cell_points, part.geometry(cell_points).points, load.intensity(loaded.points[which])),
            )
    elif load.dim == ALONG_CURVES:
        yield from _line_actions(structure, loaded, load)
    else:
        facing = _facing(structure, loaded) if load.pressure else None
        for index, rows in structure.cells_by_part(loaded.selection, 2):
            yield index, _surface_action(structure, structure.parts[index], rows, load, facing)


def _box(structure: Structure, load: Forces) -> Floats | None:
    margin = 1e-9 * structure.mesh.size  # so that a plate in one of the box's faces is inside
    return np.array([load.within.min, load.within.max]) + [[-margin], [margin]] if load.within else None


def _line_actions(structure: Structure, loaded: AppliedLoad, load: Forces) -> Iterator[tuple[int, PartLoad]]:
    def intensity(rows: Ints, points: Floats) -> Floats:
        return load.intensity(points)

    for curve in curve_rules(structure, loaded.selection.cells[1], _box(structure, load)):
        rule = curve.rule
        forces = load.intensity(rule.shape.points) * rule.weights[:, None]
        yield (
            curve.part,
            PartLoad(1, rule.cell_points, rule.shape.points, forces, intensity, curve.local_cells, curve.segments),
        )


def _surface_action(
    structure: Structure,
    part: Part,
    rows: Ints,
    load: Forces,
    facing: Floats | None,
    subcells: Subcells | None = None,
) -> PartLoad:
    signs = np.ones((len(part.cells), 1)) if facing is None else facing[part.cells, None]

    def intensity(rows: Ints, points: Floats) -> Floats:
        return load.intensity(points, signs[rows] * unit(area_vectors(structure.mesh, part.cells[rows])))

    box = _box(structure, load)
    rule = cell_rule(part, rows, box, subcells)
    normals = unit(np.cross(rule.shape.tangents[:, 0], rule.shape.tangents[:, 1])) if load.pressure else 0
    forces = load.intensity(rule.shape.points, signs[rule.cell_points.local_cells] * normals) * rule.weights[:, None]
    again = partial(_surface_action, structure, part, rows, load, facing)
    return PartLoad(2, rule.cell_points, rule.shape.points, forces, intensity, rows, box=box, on_subcells=again)


def weight(part: Part, acceleration: Floats, subcells: Subcells | None = None) -> PartLoad:
    per_cell = np.outer(_per_cell(part, lambda section: section.mass()), [*acceleration, 0, 0, 0])

    def intensity(rows: Ints, points: Floats) -> Floats:
        return per_cell[rows]

    rows = np.arange(len(part.cells))
    rule = cell_rule(part, rows, subcells=subcells)
    segments = part.mesh.points[part.mesh.corners(1)[part.cells]] if part.dim == 1 else None
    forces = per_cell[rule.cell_points.local_cells] * rule.weights[:, None]
    forces[:, 3:] = np.cross(centroid_offsets(part, rule.cell_points), forces[:, :3])
    again = partial(weight, part, acceleration)
    return PartLoad(part.dim, rule.cell_points, rule.shape.points, forces, intensity, rows, segments, on_subcells=again)


def _per_cell(part: Part, value: Callable[[Section], float], rows: Ints | slice = slice(None)) -> Floats:
    used, index = np.unique(part.section_of[rows], return_inverse=True)
    return np.array([value(part.sections[section]) for section in used])[index]


def _facing(structure: Structure, loaded: AppliedLoad) -> Floats:
    """For each surface cell, -1 where the load's side is that of the other cells and not of its own normal."""
    facing = np.ones(len(structure.mesh.cells[2]))
    back = facing_back(structure.mesh, loaded.selection.cells[2], across_folds=True)
    facing[back] = -1
    if len(back):
        structure.context.notes.append(
            f"For loads[{loaded.key[1]}], turned {len(back)} cells to face as most of their connected surface does, "
            f"first {structure.mesh.describe(2, back[0])}."
        )
    return facing


def _heats(structure: Structure, loaded: AppliedLoad, load: FreeStrain) -> Iterator[tuple[int, PartStrain]]:
    facing = _facing(structure, loaded) if load.gradient and len(loaded.selection.cells[2]) else None
    for dim in (1, 2):
        for index, rows in structure.cells_by_part(loaded.selection, dim):
            part = structure.parts[index]
            expansion = _per_cell(part, load.factor, rows)
            signs = facing[part.cells[rows]] if facing is not None and dim == 2 else 1.0
            yield index, PartStrain(rows, expansion * load.uniform, signs * expansion * load.gradient)
