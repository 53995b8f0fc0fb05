"""The buckling load of a sector plate under its true membrane forces."""

import numpy as np

from thinwall.analysis.modes import buckling
from thinwall.analysis.prismatic.sector.plate import SectorPlate
from thinwall.arrays import Floats
from thinwall.assembly.context import build_context
from thinwall.model.frames import Frame, Profile
from thinwall.model.loads import LineLoad
from thinwall.model.materials import Rigidity
from thinwall.model.mesh import NODES_PER_CELL, Mesh, Selection
from thinwall.model.model import Model
from thinwall.model.sections import Section
from thinwall.model.supports import Support

_ABOUT_Z = Frame(origin=(0, 0, 0), axis=(0, 0, 1))
_MOST_HALF_WAVES = 30  # a longer plate buckles as one of this length does, to about 0.1 %
_RUNGS, _LAYERS = 3, 16


def true_factor(plate: SectorPlate, kind: type[Section], membrane: Floats, half_waves: int, notes: list[str]) -> float:
    """The lowest N0 of linear hoop forces on the two straight edges. The plate is free in its plane.

    It is meshed anew, in sections of the class `kind`, which must take a `sweep`. `membrane` is its A, and
    `half_waves` about how many it buckles in. Warnings are added to `notes`.
    """
    angle = plate.angle * min(1, _MOST_HALF_WAVES / half_waves)
    radii = np.geomspace(plate.inner_radius, plate.outer_radius, _walls(plate) + 1)
    angles = np.linspace(0, angle, _LAYERS + 1)
    points = radii[:, None] * np.stack([np.cos(angles), np.sin(angles), 0 * angles], axis=-1)[:, None]
    D11, D22, D12, D66 = plate.rigidities
    (A11, A12, _), (_, A22, _), (_, _, A66) = membrane
    rigidity = Rigidity(D11=D11, D22=D22, D12=D12, D66=D66, A11=A11, A22=A22, A12=A12, A66=A66)
    edges = {"start": "simple", "end": "simple", "inner": plate.inner, "outer": plate.outer}
    fixed = {"simple": ["ua"], "clamped": ["ua", "rt"]}
    model = Model(
        mesh=None,
        sections=[kind.from_table({"groups": ["plate"], "rigidity": rigidity, "sweep": _ABOUT_Z})],
        supports=[
            Support.from_table({"groups": [name], "fix": fixed[kind], "frame": _ABOUT_Z})
            for name, kind in edges.items()
            if kind != "free"
        ],
        loads=[_couple("start", points[0], -plate.sign), _couple("end", points[-1], plate.sign)],
        analysis=buckling.Buckling(),
        join_coincident=False,  # the ends of a slit ring touch
    )
    own: list[str] = []
    outcome = buckling.run(build_context(model, _mesh(points), own))
    notes += [f"{note} (This concerns true_factor.)" for note in own if note.startswith("Warning")]
    return outcome.tables["modes"][0]["factor"]


def _walls(plate: SectorPlate) -> int:
    """Each spans a radius ratio of at most 2."""
    return max(_RUNGS, int(np.ceil(np.log2(plate.outer_radius / plate.inner_radius))))


def _couple(group: str, points: Floats, inner_force: float) -> LineLoad:
    profile = Profile(from_=points[0], to=points[-1], values=(1, -1))
    return LineLoad(groups=[group], force=(0, inner_force, 0), frame=_ABOUT_Z, profile=profile)


def _mesh(points: Floats) -> Mesh:
    """Quadrilaterals on points (stations, radii, 3), with the groups plate, start, end, inner and outer."""
    n = np.arange(points[..., 0].size).reshape(points.shape[:2])
    curves = {"start": n[0], "end": n[-1], "inner": n[:, 0], "outer": n[:, -1]}
    lines = np.concatenate([np.column_stack([nodes[:-1], nodes[1:]]) for nodes in curves.values()])
    quads = np.stack([n[:-1, :-1], n[:-1, 1:], n[1:, 1:], n[1:, :-1]], axis=-1).reshape(-1, 4)
    cells = tuple(
        np.pad(corners, ((0, 0), (0, width - corners.shape[1])), constant_values=-1)
        for corners, width in zip((np.zeros((0, 1), int), lines, quads), NODES_PER_CELL)
    )
    none, owner = np.zeros(0, int), np.repeat(list(curves), [len(nodes) - 1 for nodes in curves.values()])
    groups = {name: Selection((none, np.flatnonzero(owner == name), none)) for name in curves}
    groups["plate"] = Selection((none, none, np.arange(len(quads))))
    return Mesh(points.reshape(-1, 3), cells, tuple(np.arange(1, len(own) + 1) for own in cells), groups)
