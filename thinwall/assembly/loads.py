"""From the model's loads to load vectors, on any family."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from thinwall.arrays import Floats, Ints, unit
from thinwall.assembly.curves import curve_rules
from thinwall.assembly.quadrature import cell_rule
from thinwall.assembly.structure import Sites, Structure
from thinwall.elements.protocol.family import Loaded
from thinwall.elements.protocol.loads import Action, Heat, Loading, Particular
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import Tiles
from thinwall.model.errors import InputError, about
from thinwall.model.loads import Gravity, LineLoad, PointLoad, SpreadLoad, SurfaceLoad, Temperature
from thinwall.model.sections import Section
from thinwall.model.tidy import area_vectors, facing_back


@dataclass
class Loads:
    """All load cases of a model."""

    cases: list[str]
    vectors: Floats  # (unknowns, cases)
    actions: list[tuple[int, int, Action]] = field(default_factory=list)  # case, part, action
    heats: list[tuple[int, int, Heat]] = field(default_factory=list)  # case, part, heat
    particulars: list[tuple[int, int, Particular]] = field(default_factory=list)  # case, part, particular

    def particular_motion(self, sites: Sites) -> Floats:
        """(sites, ux..rz, cases)."""
        motion = np.zeros((len(sites), 6, len(self.cases)))
        for case, part, particular in self.particulars:
            if (on_part := sites.part == part).any():
                motion[on_part, :, case] += particular.motion(sites[on_part].places)
        return motion

    def totals(self) -> Floats:
        """The resultant force (cases, 3)."""
        totals = np.zeros((len(self.cases), 3))
        for case, _, action in self.actions:
            totals[case] += action.forces[:, :3].sum(axis=0)
        return totals


def gather_loads(structure: Structure) -> Loads:
    cases = structure.context.model.cases
    loads = Loads(list(cases.values()), np.zeros((structure.size, len(cases))))
    number = {name: index for index, name in enumerate(cases)}

    def add(case: int, part: int, loading: Loading) -> None:
        loads.vectors[structure.unknowns[part], case] += loading.vector
        if loading.particular:
            loads.particulars.append((case, part, loading.particular))

    point_sites = _point_sites(structure)
    for loaded, sites in zip(structure.context.loaded, point_sites):
        case = number[loaded.load.case.casefold()]
        with about(*loaded.key):
            _refuse_cells_left_out(structure, loaded)
            if isinstance(loaded.load, Temperature):
                for part, heat in _heats(structure, loaded, loaded.load):
                    loads.heats.append((case, part, heat))
                    add(case, part, structure.parts[part].heat(heat))
                continue
            actions = [(part, action) for part, action in _actions(structure, loaded, sites) if len(action.places)]
            if not actions:
                raise InputError("no part of the groups lies inside this box. Check its corners.", "within")
            for part, action in actions:
                loads.actions.append((case, part, action))
                add(case, part, structure.parts[part].load(action))
    return loads


def _point_sites(structure: Structure) -> list[Sites]:
    """The sites of each load's points, found in one search."""
    loaded = structure.context.loaded
    points = np.concatenate([np.zeros((0, 3)), *(entry.points for entry in loaded)])
    sites = structure.find(points).first() if len(points) else Sites.none()
    stops = np.cumsum([len(entry.points) for entry in loaded], dtype=int)
    if len(lost := np.setdiff1d(np.arange(len(points)), sites.point)):
        with about(*loaded[np.searchsorted(stops, lost[0], "right")].key):
            raise structure.stray(points[lost[0]], None)
    return [sites[stop - len(entry.points) : stop] for entry, stop in zip(loaded, stops)]


def _refuse_cells_left_out(structure: Structure, loaded: Loaded) -> None:
    for dim in (1, 2) if isinstance(loaded.load, Temperature) else (2,):
        cells = loaded.selection.cells[dim]
        if len(bare := cells[structure.part_of[dim][cells] < 0]):
            where = structure.mesh.describe(dim, bare[0])
            raise InputError(f"{where} is loaded but is in no section. Give it one, or load another group.", "groups")


def _actions(structure: Structure, loaded: Loaded, sites: Sites) -> Iterator[tuple[int, Action]]:
    load = loaded.load
    if isinstance(load, PointLoad):
        for index, part, which in structure.by_part(sites):
            places = sites[which].places
            yield index, Action(0, places, part.geometry(places).points, load.intensity(loaded.points[which]))
    elif isinstance(load, LineLoad):
        yield from _line_actions(structure, loaded, load)
    elif isinstance(load, SurfaceLoad):
        facing = _facing(structure, loaded) if load.pressure else None
        for index, rows in structure.cells_by_part(loaded.selection, 2):
            yield index, _surface_action(structure, structure.parts[index], rows, load, facing)
    elif isinstance(load, Gravity):
        for index, part in enumerate(structure.parts):
            yield index, weight(part, np.array(load.acceleration))


def _box(structure: Structure, load: SpreadLoad) -> Floats | None:
    margin = 1e-9 * structure.mesh.size  # so that a plate in one of the box's faces is inside
    return np.array([load.within.min, load.within.max]) + [[-margin], [margin]] if load.within else None


def _line_actions(structure: Structure, loaded: Loaded, load: LineLoad) -> Iterator[tuple[int, Action]]:
    def intensity(rows: Ints, points: Floats) -> Floats:
        return load.intensity(points)

    for curve in curve_rules(structure, loaded.selection.cells[1], _box(structure, load)):
        rule = curve.rule
        forces = load.intensity(rule.shape.points) * rule.weights[:, None]
        yield curve.part, Action(1, rule.places, rule.shape.points, forces, intensity, curve.rows, curve.segments)


def _surface_action(
    structure: Structure, part: Part, rows: Ints, load: SurfaceLoad, facing: Floats | None, tiles: Tiles | None = None
) -> Action:
    signs = np.ones((len(part.cells), 1)) if facing is None else facing[part.cells, None]

    def intensity(rows: Ints, points: Floats) -> Floats:
        return load.intensity(points, signs[rows] * unit(area_vectors(structure.mesh, part.cells[rows])))

    box = _box(structure, load)
    rule = cell_rule(part, rows, box, tiles)
    normals = unit(np.cross(rule.shape.tangents[:, 0], rule.shape.tangents[:, 1])) if load.pressure else 0
    forces = load.intensity(rule.shape.points, signs[rule.places.rows] * normals) * rule.weights[:, None]
    again = partial(_surface_action, structure, part, rows, load, facing)
    return Action(2, rule.places, rule.shape.points, forces, intensity, rows, box=box, on_tiles=again)


def weight(part: Part, acceleration: Floats, tiles: Tiles | None = None) -> Action:
    per_cell = np.outer(_per_cell(part, lambda section: section.mass()), [*acceleration, 0, 0, 0])

    def intensity(rows: Ints, points: Floats) -> Floats:
        return per_cell[rows]

    rows = np.arange(len(part.cells))
    rule = cell_rule(part, rows, tiles=tiles)
    segments = part.mesh.points[part.mesh.corners(1)[part.cells]] if part.dim == 1 else None
    forces = per_cell[rule.places.rows] * rule.weights[:, None]
    forces[:, 3:] = np.cross(part.centroids(rule.places), forces[:, :3])
    again = partial(weight, part, acceleration)
    return Action(part.dim, rule.places, rule.shape.points, forces, intensity, rows, segments, on_tiles=again)


def _per_cell(part: Part, value: Callable[[Section], float], rows: Ints | slice = slice(None)) -> Floats:
    used, index = np.unique(part.section_of[rows], return_inverse=True)
    return np.array([value(part.sections[section]) for section in used])[index]


def _facing(structure: Structure, loaded: Loaded) -> Floats:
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


def _heats(structure: Structure, loaded: Loaded, load: Temperature) -> Iterator[tuple[int, Heat]]:
    facing = _facing(structure, loaded) if load.gradient and len(loaded.selection.cells[2]) else None
    for dim in (1, 2):
        for index, rows in structure.cells_by_part(loaded.selection, dim):
            part = structure.parts[index]
            expansion = _per_cell(part, lambda section: section.expansion(), rows)
            signs = facing[part.cells[rows]] if facing is not None and dim == 2 else 1.0
            yield index, Heat(rows, expansion * (load.change or 0.0), signs * expansion * (load.gradient or 0.0))
