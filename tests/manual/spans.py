"""One straight span along x, in every element. With nu = 0 a plate bends as a beam, so one closed form serves all."""

from dataclasses import dataclass, field, replace

import numpy as np

import thinwall as tw
from tests.models import MeshBuilder, along

L, WIDTH, THICKNESS = 12.0, 1.5, 0.05
E, DENSITY, EXPANSION = 200e9, 8000.0, 1e-5
MATERIAL = tw.Material(E=E, nu=0, density=DENSITY, thermal_expansion=EXPANSION)


@dataclass(frozen=True)
class Span:
    """Its groups are body; start, middle and end, which go across it; and edges, which go along it."""

    section: type
    keys: dict
    cells: tuple  # along, and across for a plate
    area: float = WIDTH * THICKNESS
    inertia: float = WIDTH * THICKNESS**3 / 12
    material: dict = field(default_factory=dict)

    @property
    def plate(self):
        return self.section.dim == 2

    @property
    def bends(self):
        return self.inertia > 0

    @property
    def width(self):
        """What a load or a spring on the body is spread over."""
        return WIDTH if self.plate else 1.0

    @property
    def EA(self):
        return E * self.area

    @property
    def EI(self):
        return E * self.inertia

    def mesh(self):
        x = np.linspace(0, L, self.cells[0] + 1)
        places = {"start": 0, "middle": self.cells[0] // 2, "end": -1}
        if not self.plate:
            nodes = np.outer(x, [1, 0, 0])
            builder = MeshBuilder().curve("body", nodes).curve("edges", nodes)
            return [builder.point(name, nodes[index]) for name, index in places.items()][-1].mesh()
        grid = along(x[:, None], np.linspace(-WIDTH / 2, WIDTH / 2, self.cells[1] + 1), 0)
        builder = MeshBuilder().grid("body", grid).curve("edges", grid[:, 0]).curve("edges", grid[:, -1])
        return [builder.curve(name, grid[index]) for name, index in places.items()][-1].mesh()

    def model(self, supports, loads=(), **more):
        """`supports` gives each group a type, or a support's keys."""
        held = [
            tw.Support(**({} if "at" in how else {"groups": group}), **({"type": how} if isinstance(how, str) else how))
            for group, how in supports.items()
        ]
        section = self.section(groups="body", material=replace(MATERIAL, **self.material), **self.keys)
        probes = [tw.Probe(name="middle", at=[L / 2, 0, 0]), tw.Probe(name="end", at=[L, 0, 0])]
        return tw.Model(
            **{"mesh": self.mesh(), "probes": probes} | more, sections=[section], supports=held, loads=loads
        )

    def solve(self, *arguments, **more):
        return tw.solve(self.model(*arguments, **more))

    def across(self, group, force):
        """A force spread evenly across the span."""
        if self.plate:
            return tw.LineLoad(groups=group, force=np.divide(force, WIDTH))
        return tw.PointLoad(groups=group, force=force)

    def lengthwise(self, **keys):
        """A line load of so much per length of the span; a plate's two edges share it."""
        shares = {name: np.divide(keys[name], 1 + self.plate) for name in ("force", "moment") if name in keys}
        return tw.LineLoad(groups="edges", **keys | shares)

    def pull(self, axial, transverse):
        """A vector; a bar gets only its axial part."""
        return np.array([axial, 0, transverse * self.bends])

    def flexibility(self, axial, bending):
        """ux and uz, from their values for EA = EI = 1."""
        return [axial / self.EA, bending / self.EI] if self.bends else [axial / self.EA]

    def moved(self, results, probe="end", case="load"):
        return [results[case].probes[probe][name] for name in ["ux", "uz"][: 1 + self.bends]]


_PLATE = {"thickness": THICKNESS}
_B, _H, _T = 0.12, 0.08, 0.008
SPANS = {
    "strip": Span(tw.Strip, _PLATE | {"sweep": {"direction": [1, 0, 0]}}, (2, 1)),
    "large-quad": Span(tw.LargeQuad, _PLATE, (2, 1)),
    "large-quad, collocation": Span(tw.LargeQuad, _PLATE | {"formulation": "collocation"}, (4, 1)),
    "cylinder-panel": Span(tw.CylinderPanel, _PLATE, (2, 1)),
    "shell": Span(tw.Shell, _PLATE, (24, 2)),
    "box-beam": Span(
        tw.BoxBeam,
        {"width": _B, "height": _H, "flange_thickness": _T, "web_thickness": _T},
        (4,),
        area=2 * (_B + _H) * _T,
        inertia=_B * _T * _H**2 / 2 + _T * _H**3 / 6,
    ),
    "beam": Span(tw.Beam, {"area": 0.01, "Iy": 1e-5, "Iz": 4e-5, "J": 2e-5}, (8,), area=0.01, inertia=1e-5),
    "bar": Span(tw.Bar, {"area": 0.01}, (2,), area=0.01, inertia=0),
}
