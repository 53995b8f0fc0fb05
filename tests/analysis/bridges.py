"""Small bridges for the tests of design values."""

import numpy as np

import thinwall as tw
from tests.models import STEEL, MeshBuilder, along, box, girder

PLATES = {"strip": tw.Strip, "large-quad": tw.LargeQuad, "shell": tw.Shell, "cylinder-panel": tw.CylinderPanel}
BEAM = {"area": 0.1, "Iy": 0.05, "Iz": 0.05, "J": 0.05}
BOX = {"width": 3.0, "height": 1.5, "flange_thickness": 0.02, "web_thickness": 0.02}


def slab(element, supports, cells=None, **keys):
    """8 by 4, in the groups "near" (y < 2) and "far"."""
    m, n = cells or {"shell": (16, 8), "large-quad": (1, 2)}.get(element, (4, 2))
    x, y = np.meshgrid(np.linspace(0, 8, m + 1), np.linspace(0, 4, n + 1), indexing="ij")
    p = np.stack([x, y, 0 * x], axis=-1)
    builder = MeshBuilder().grid("near", p[:, : n // 2 + 1]).grid("far", p[:, n // 2 :])
    builder.curve("left", p[0]).curve("right", p[-1]).curve("bottom", p[:, 0]).curve("top", p[:, -1])
    more = {"sweep": {"direction": [1, 0, 0]}} if element == "strip" else {}
    section = PLATES[element](groups=["near", "far"], material=STEEL, thickness=0.05, **more)
    return tw.Model(mesh=builder.mesh(), sections=[section], supports=supports, **keys)


def beam(spans, element="beam", radius=None, cells=6, **keys):
    """Along y or an arc, on forks named s0, s1, ..."""
    ends = np.cumsum([0, *spans])
    stations = np.unique([np.linspace(a, b, cells + 1) for a, b in zip(ends, ends[1:])])
    mesh = MeshBuilder().curve("axis", along(0, stations, 0, radius)).mesh()
    kind, sizes = (tw.Beam, BEAM) if element == "beam" else (tw.BoxBeam, BOX)
    keys.setdefault(
        "supports", [tw.Support(at=along(0, s, 0, radius), name=f"s{i}", type="diaphragm") for i, s in enumerate(ends)]
    )
    return tw.Model(mesh=mesh, sections=[kind(groups=["axis"], material=STEEL, **sizes)], **keys)


def box_girder(span, width=3.0, height=1.5, thickness=0.02, radius=None, material=STEEL, element="strip", **keys):
    """Between diaphragms, with the curves "left" and "right" along the tops of the webs."""
    stations = np.linspace(0, span, 21 if element == "shell" else 5)
    builder = girder(box(width, height), stations, radius, rows=4 if element == "shell" else 1)
    for name, x in (("left", -width / 2), ("right", width / 2)):
        builder.curve(name, along(x, stations, height, radius))
    section = PLATES[element](groups=["top", "bottom", "webs"], material=material, thickness=thickness)
    keys.setdefault("supports", [tw.Support(groups=["start", "end"], type="diaphragm")])
    return tw.Model(mesh=builder.mesh(), sections=[section], **keys)


def down(at, weight=1.0, case="load"):
    return tw.PointLoad(at=at, force=[0, 0, -weight], case=case)


def vector(cut):
    return np.array([cut[key] for key in ("fx", "fy", "fz", "mx", "my", "mz")])
