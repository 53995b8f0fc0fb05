"""The buckling load of a sector plate under its true membrane forces: a linear buckling analysis of a small model."""

import numpy as np

from thinwall.analysis.modes import buckling
from thinwall.analysis.prismatic.sector.plate import SectorPlate
from thinwall.arrays import Floats, Ints
from thinwall.assembly.context import build_context
from thinwall.model.frames import Frame, Profile
from thinwall.model.loads import LineLoad
from thinwall.model.materials import Rigidity
from thinwall.model.mesh import NODES_PER_CELL, Mesh, Selection
from thinwall.model.model import Model
from thinwall.model.sections import Section
from thinwall.model.supports import Support

_MOST_HALF_WAVES = 30  # a longer plate buckles as one of this length does, to about 0.1 %
# The mesh. The strips choose their own functions, so it can be coarse.
_FEWEST_WALLS = 3  # across the plate
_LAYERS = 16  # along the arc

_ABOUT_Z = Frame(origin=(0, 0, 0), axis=(0, 0, 1))
_FIXED_COMPONENTS = {"simple": ["ua"], "clamped": ["ua", "rt"]}  # none is in the plate's plane


def true_factor(
    plate: SectorPlate, section_class: type[Section], membrane_moduli: Floats, half_waves: int, notes: list[str]
) -> float:
    """The lowest N0 of linear hoop forces on the two straight edges. The plate is free in its plane.

    It is meshed anew, in sections of `section_class`, which must take a `sweep`. `membrane_moduli` is its matrix A
    (3, 3), and `half_waves` about how many it buckles in. Warnings are added to `notes`.
    """
    angle = plate.angle * min(1, _MOST_HALF_WAVES / half_waves)
    points = _polar_grid(plate, angle)
    section = {"groups": ["plate"], "rigidity": _rigidity(plate, membrane_moduli), "sweep": _ABOUT_Z}
    model = Model(
        mesh=None,
        sections=[section_class.from_table(section)],
        supports=_supports(plate),
        # Tension pulls the start backwards, and the end forwards.
        loads=[_end_moment("start", points[0], -plate.inner_force), _end_moment("end", points[-1], plate.inner_force)],
        analysis=buckling.Buckling(),
        join_coincident=False,  # the ends of a slit ring touch
    )
    buckling_notes: list[str] = []
    outcome = buckling.run(build_context(model, _mesh(points), buckling_notes))
    notes += [f"{note} (This concerns true_factor.)" for note in buckling_notes if note.startswith("Warning")]
    return outcome.tables["modes"][0]["factor"]


def _polar_grid(plate: SectorPlate, angle: float) -> Floats:
    """The nodes (stations, radii, 3) of a sector in the plane z = 0. Each wall spans a radius ratio of at most 2."""
    doublings = int(np.ceil(np.log2(plate.outer_radius / plate.inner_radius)))
    wall_count = max(_FEWEST_WALLS, doublings)
    radii = np.geomspace(plate.inner_radius, plate.outer_radius, wall_count + 1)
    angles = np.linspace(0, angle, _LAYERS + 1)
    outwards = np.stack([np.cos(angles), np.sin(angles), np.zeros_like(angles)], axis=-1)
    return radii[:, None] * outwards[:, None]


def _rigidity(plate: SectorPlate, A: Floats) -> Rigidity:
    D11, D22, D12, D66 = plate.rigidities
    return Rigidity(D11=D11, D22=D22, D12=D12, D66=D66, A11=A[0, 0], A22=A[1, 1], A12=A[0, 1], A66=A[2, 2])


def _supports(plate: SectorPlate) -> list[Support]:
    edges = {"start": "simple", "end": "simple", "inner": plate.inner, "outer": plate.outer}
    return [
        Support.from_table({"groups": [group], "fix": _FIXED_COMPONENTS[edge], "frame": _ABOUT_Z})
        for group, edge in edges.items()
        if edge != "free"
    ]


def _end_moment(group: str, points: Floats, inner_force: float) -> LineLoad:
    """A hoop force on a straight edge, linear from `inner_force` at its first point to the opposite at its last."""
    profile = Profile(from_=points[0], to=points[-1], values=(1, -1))
    return LineLoad(groups=[group], force=(0, inner_force, 0), frame=_ABOUT_Z, profile=profile)


def _mesh(points: Floats) -> Mesh:
    """Quadrilaterals on points (stations, radii, 3), with the groups plate, start, end, inner and outer."""
    station_count, radius_count, _ = points.shape
    nodes = np.arange(station_count * radius_count).reshape(station_count, radius_count)
    back, front = nodes[:-1], nodes[1:]  # of each layer
    quadrilaterals = np.stack([back[:, :-1], back[:, 1:], front[:, 1:], front[:, :-1]], axis=-1).reshape(-1, 4)
    edges = {"start": nodes[0], "end": nodes[-1], "inner": nodes[:, 0], "outer": nodes[:, -1]}
    lines = np.concatenate([np.column_stack([chain[:-1], chain[1:]]) for chain in edges.values()])
    edge_of_line = np.repeat(list(edges), [len(chain) - 1 for chain in edges.values()])

    no_cells = np.zeros(0, int)
    groups = {name: Selection((no_cells, np.flatnonzero(edge_of_line == name), no_cells)) for name in edges}
    groups["plate"] = Selection((no_cells, no_cells, np.arange(len(quadrilaterals))))
    corners_by_dim = np.zeros((0, 1), int), lines, quadrilaterals
    cells = tuple(_without_mid_nodes(corners, dim) for dim, corners in enumerate(corners_by_dim))
    cell_numbers = tuple(np.arange(1, len(corners) + 1) for corners in corners_by_dim)
    return Mesh(points.reshape(-1, 3), cells, cell_numbers, groups)


def _without_mid_nodes(corners: Ints, dim: int) -> Ints:
    """First-order cells as a mesh stores them, with -1 for each node of the second order."""
    missing = NODES_PER_CELL[dim] - corners.shape[1]
    return np.pad(corners, ((0, 0), (0, missing)), constant_values=-1)
