"""Random valid structures. A seed gives a Design, and any Observer can write it down as a model."""

from dataclasses import dataclass, field

import meshio
import numpy as np
from scipy.spatial.transform import Rotation

import thinwall as tw
from tests.models import MeshBuilder, along, girder
from tests.properties.effort import pick

SURFACES = {"strip": tw.Strip, "large-quad": tw.LargeQuad, "shell": tw.Shell, "cylinder-panel": tw.CylinderPanel}


@dataclass(frozen=True)
class Observer:
    """Someone with axes, units and a numbering of their own."""

    turn: tuple = (0.0, 0.0, 0.0)  # a rotation vector
    shift: tuple = (0.0, 0.0, 0.0)
    metre: float = 1.0
    newton: float = 1.0
    numbering: int | None = None  # the seed of a shuffle

    def vector(self, vector):
        return Rotation.from_rotvec(self.turn).apply(np.array(vector, float))

    def point(self, point):
        return (self.vector(point) + self.shift) * self.metre

    def mesh(self, builder):
        """Renumbered cells start at another corner, and lines may run backwards."""
        mesh = builder.mesh()
        mesh.points = self.point(mesh.points)
        if self.numbering is None:
            return mesh
        chance = np.random.default_rng(self.numbering)
        numbers, blocks = chance.permutation(len(mesh.points)), chance.permutation(len(mesh.cells))
        cells = []
        for block in (mesh.cells[index] for index in blocks):
            rolled = [np.roll(cell, chance.integers(len(cell))) for cell in chance.permutation(block.data)]
            cells.append((block.type, numbers[np.array(rolled)]))
        sets = {name: [members[index] for index in blocks] for name, members in mesh.cell_sets.items()}
        return meshio.Mesh(mesh.points[np.argsort(numbers)], cells, cell_sets=sets)


@dataclass
class Shape:
    """A mesh, and the places on it that loads and gauges use."""

    builder: MeshBuilder
    groups: list  # one for each section
    points: np.ndarray  # the two point loads act here
    gauge: np.ndarray  # well inside a cell, and away from those
    supports: dict  # by group: a type, or "springs"
    size: float
    free: list = field(default_factory=list)  # directions in which the supports let it slide


@dataclass(frozen=True)
class Design:
    """`seed` gives all the dimensions and the loads."""

    kind: str
    elements: tuple  # the sections take these in turn
    supports: tuple  # the supported groups take these in turn; None is free
    seed: int
    curved: bool = False
    closed: bool = False
    plates: int = 1
    cells: tuple = (2, 1)
    orthotropic: bool = False

    def shape(self):
        return SHAPES[self.kind](self, np.random.default_rng(self.seed))

    def forces(self):
        forces = np.random.default_rng([self.seed, 1]).normal(size=(2, 3)) * 1e4
        return _across(forces, self.shape().free)

    def model(self, seen=Observer(), cases=None):  # noqa: B008
        shape = self.shape()
        loads = [load for load in self._loads(shape, seen) if cases is None or load.case in cases]
        supports = [_support(group, kind, shape.builder, seen) for group, kind in shape.supports.items() if kind]
        sections = [self._section(index, group, seen) for index, group in enumerate(shape.groups)]
        return tw.Model(mesh=seen.mesh(shape.builder), sections=sections, supports=supports, loads=loads)

    def _section(self, index, group, seen):
        m, element = seen.metre, self.elements[index % len(self.elements)]
        pascal, size = seen.newton / m**2, np.random.default_rng([self.seed, 2, index]).uniform(0.7, 1.4, 5)
        law = {"E": 2e11 * pascal, "nu": size[4] - 1.05 + 0.1}
        if self.orthotropic:
            law = {"E1": 2e11 * pascal, "E2": 9e10 * pascal, "nu12": 0.25, "G12": 4e10 * pascal}
        common = {"groups": group, "material": tw.Material(**law, density=7850 * pascal / m**2, thermal_expansion=1e-5)}
        if element in SURFACES:
            axis = "sweep" if self.kind == "girder" and self.curved else seen.vector([0, 1, 0])
            keys = {"thin": True} if element == "shell" and self.seed % 2 else {}
            if element == "strip" and not self.curved:  # one or two flat plates also fit a sweep across them
                keys = {"sweep": {"direction": seen.vector([0, 1, 0])}}
            axis = seen.vector([0, 0, 1]) if self.kind == "panel" else axis
            return SURFACES[element](**common, thickness=0.02 * size[0] * m, axis=axis, **keys)
        if element == "bar":
            return tw.Bar(**common, area=1e-3 * size[0] * m**2)
        up = seen.vector([0, 0, 1])
        if element == "beam":
            Iy, Iz, J = 2e-4 * size[1:4] * m**4
            return tw.Beam(**common, area=0.02 * size[0] * m**2, Iy=Iy, Iz=Iz, J=J, up=up)
        width, height, flange, web = np.random.default_rng(self.seed).uniform(0.7, 1.4, 4) * [0.4, 0.3, 0.02, 0.02] * m
        return tw.BoxBeam(**common, width=width, height=height, flange_thickness=flange, web_thickness=web, up=up)

    def _loads(self, shape, seen):
        m, N, chance = seen.metre, seen.newton, np.random.default_rng([self.seed, 3])
        weight, line, patch = seen.vector(_across(chance.normal(size=(3, 3)), shape.free))
        for case, at, force in zip("ab", shape.points, self.forces()):
            yield tw.PointLoad(case=case, at=seen.point(at), force=seen.vector(force) * N)
        yield tw.Gravity(case="weight", acceleration=10 * weight * m)
        yield tw.LineLoad(case="line", groups="line", force=1e3 * line * N / m)
        gradient = None if self.kind == "truss" else 300 / m
        yield tw.Temperature(case="heat", groups=shape.groups[0], change=20, gradient=gradient)
        if self.elements[0] in SURFACES:
            ramp = tw.Profile(from_=seen.point(shape.points[0]), to=seen.point(shape.points[1]), values=[1, 1.3])
            yield tw.SurfaceLoad(case="ramp", groups=shape.groups[-1], force=1e3 * patch * N / m**2, profile=ramp)
            yield tw.SurfaceLoad(case="pressure", groups=shape.groups[0], pressure=1e3 * N / m**2)


def displacements(case, points):
    return np.stack([case.field(name, points) for name in ("ux", "uy", "uz")], axis=-1)


def vectors(tables):
    return np.array([[table[name] for name in ("fx", "fy", "fz")] for table in tables])


def _across(vectors, directions):
    """Without their components along some directions at right angles."""
    return vectors - sum((np.outer(vectors @ one, one) for one in np.array(directions, float)), 0 * vectors)


def _support(group, kind, builder, seen):
    if kind != "springs":
        return tw.Support(groups=group, type=kind)
    dim = next(cells.shape[1] - 1 for name, _, cells in builder.blocks if name == group)
    return tw.Support(
        groups=group, stiffness=dict.fromkeys(["ux", "uy", "uz"], 1e8 * seen.newton / seen.metre ** (dim + 1))
    )


def _girder(design, chance):
    """A folded plate or a closed cell, swept along a line or an arc."""
    span, count = chance.uniform(4, 8), max(design.plates, 3) if design.closed else design.plates
    radius = chance.uniform(8, 30) if design.curved else None
    if design.closed:
        angles = 2 * np.pi * (np.arange(count + 1) % count + np.resize(chance.uniform(-0.1, 0.1, count), count + 1))
        folds = 0.8 * np.column_stack([np.cos(angles / count), np.sin(angles / count)])
    else:
        slopes = chance.uniform(0, 3) + np.cumsum(chance.uniform(0.5, 1.4, count) * chance.choice([-1, 1], count))
        steps = chance.uniform(0.6, 1.2, (count, 1)) * np.column_stack([np.cos(slopes), np.sin(slopes)])
        folds = np.vstack([[0, 0], np.cumsum(steps, axis=0)])
    stations = np.linspace(0, span, design.cells[0] + 1)
    plates = {f"plate {index}": [folds[index : index + 2]] for index in range(count)}
    builder = girder(plates, stations, radius, design.cells[1])
    builder.curve("line", along(folds[1, 0], stations, folds[1, 1], radius))

    def on(plate, across, share):
        x, z = folds[plate] + across * (folds[plate + 1] - folds[plate])
        return along(x, share * span, z, radius)

    points = np.array(
        [on(0, *chance.uniform([0.2, 0.2], [0.8, 0.35])), on(count - 1, *chance.uniform([0.2, 0.7], 0.85))]
    )
    supports = dict(zip(["start", "end"], design.supports))
    free = [[0, 1, 0]] if design.supports == ("diaphragm", "diaphragm") else []
    return Shape(builder, list(plates), points, on(0, 0.43, 0.57), supports, span, free)


def _grid(design, surface, size):
    u, v = np.meshgrid(*(np.linspace(0, 1, count + 1) for count in design.cells), indexing="ij")
    grid = surface(u[..., None], v[..., None])
    edges = {"south": grid[:, 0], "east": grid[-1], "north": grid[:, -1], "west": grid[0]}
    builder = MeshBuilder().grid("plate", grid).curve("line", grid[:, -1])
    for name, points in edges.items():
        builder.curve(name, points)
    chance = np.random.default_rng([design.seed, 4])
    points = np.array([surface(*chance.uniform(0.15, 0.3, 2)), surface(*chance.uniform(0.7, 0.85, 2))])
    return Shape(builder, ["plate"], points, surface(0.43, 0.57), dict(zip(edges, design.supports)), size)


def _slab(design, chance):
    """A convex quadrilateral."""
    a, b, c, d = np.pad(chance.uniform(-0.4, 0.4, (4, 2)) + [[0, 0], [3, 0], [3, 2], [0, 2]], ((0, 0), (0, 1)))
    return _grid(design, lambda u, v: (1 - v) * (a + u * (b - a)) + v * (d + u * (c - d)), 3.0)


def _panel(design, chance):
    """A rectangle, flat or on a cylinder about z."""
    (a, b), radius = chance.uniform(1, 2, 2), chance.uniform(5, 12) if design.curved else None
    return _grid(design, lambda u, v: along(0, a * u, b * v, radius).reshape(*np.shape(u)[:-1], 3), a)


def _member(design, chance):
    """A line or a helix, in two sections."""
    span, rise, radius = chance.uniform(4, 8), chance.uniform(-0.2, 0.2), chance.uniform(5, 20)
    s = np.linspace(0, span, 9)
    nodes = along(0, s, rise * s, radius if design.curved else None)
    builder = MeshBuilder().curve("first", nodes[:5]).curve("second", nodes[4:]).curve("line", nodes[2:7])
    builder.point("start", nodes[0]).point("end", nodes[-1])
    supports = dict(zip(["start", "end"], design.supports))
    return Shape(builder, ["first", "second"], nodes[[2, 7]], (nodes[4] + nodes[5]) / 2, supports, span)


def _truss(design, chance):
    """A mast on three feet: each new joint stands on the three before it."""
    k = np.arange(5 + design.plates)
    joints = np.column_stack([np.cos(2.1 * k), np.sin(2.1 * k), 0.5 * k]) + chance.uniform(-0.15, 0.15, (len(k), 3))
    bars = [joints[[index - back, index]] for index in k[3:] for back in (1, 2, 3)]
    builder = MeshBuilder().add("bars", bars).add("line", bars[-2:]).add("feet", joints[:3, None])
    return Shape(builder, ["bars"], joints[-2:], bars[0].mean(axis=0), {"feet": design.supports[0]}, 4.0)


SHAPES = {"girder": _girder, "slab": _slab, "panel": _panel, "member": _member, "truss": _truss}


def designs(kind, elements, supports, **choices):
    """A function that draws a Design. `supports` has the choices for each supported group in turn."""

    def draw(chance):
        return Design(
            kind=kind,
            elements=pick(chance, elements),
            supports=tuple(pick(chance, options) for options in supports),
            seed=int(chance.integers(10**6)),
            orthotropic=pick(chance, _EITHER),
            **{name: pick(chance, options) for name, options in choices.items()},
        )

    return draw


_EDGE = ["simple", None, "clamped", "pinned", "diaphragm", "springs"]
ENDS = [["clamped"], _EDGE]
EDGES = [["clamped"], _EDGE, _EDGE, _EDGE]
DIAPHRAGMS = [["diaphragm"], ["diaphragm"]]
_NODES = [["clamped"], [None, "clamped", "pinned", "diaphragm", "springs"]]
_FOLDS = {"plates": [2, 1, 3], "closed": [False, True]}
_EITHER = [True, False]

DESIGNS = {
    "strips": designs("girder", [("strip",)], ENDS, curved=_EITHER, cells=[(2, 1), (3, 2)], **_FOLDS),
    "strips between diaphragms": designs("girder", [("strip",)], DIAPHRAGMS, plates=[2, 3, 4], closed=_EITHER),
    "folded panels": designs("girder", [("large-quad",)], ENDS, cells=[(2, 1)], plates=[2]),
    "slab": designs("slab", [("large-quad",)], EDGES, cells=[(1, 1), (2, 1)]),
    "shells": designs("girder", [("shell",)], ENDS, curved=_EITHER, cells=[(12, 2)], **_FOLDS),
    "mixed": designs(
        "girder",
        [("strip", "shell"), ("shell", "large-quad"), ("large-quad", "strip")],
        ENDS,
        cells=[(4, 1)],
        plates=[2],
    ),
    "cylinder panel": designs("panel", [("cylinder-panel",)], EDGES, curved=_EITHER, cells=[(6, 2)]),
    "members": designs("member", [("beam",), ("box-beam",), ("box-beam", "beam")], _NODES, curved=_EITHER),
    "truss": designs("truss", [("bar",)], [["pinned", "springs"]], plates=[1, 2, 4]),
}
