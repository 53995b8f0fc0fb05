"""Small box-beam models for tests."""

import numpy as np

import thinwall as tw
from tests.models import STEEL, MeshBuilder
from thinwall.assembly.structure import Structure
from thinwall.plugin.api import prepare

E, NU, G = STEEL.E, STEEL.nu, STEEL.E / 2.6
B, H, TF, TW = 0.6, 0.4, 0.016, 0.012
AREA, IY, IZ = 2 * (B * TF + H * TW), B * TF * H**2 / 2 + TW * H**3 / 6, H * TW * B**2 / 2 + TF * B**3 / 6
J = 2 * B**2 * H**2 / (B / TF + H / TW)
CLAMP = tw.Support(groups=["start"], type="clamped")


def section(**keys):
    sizes = {"width": B, "height": H, "flange_thickness": TF, "web_thickness": TW}
    return tw.BoxBeam(**{"groups": ["girder"], "material": STEEL} | sizes | keys)


def line(length, cells):
    return np.outer(np.linspace(0, length, cells + 1), [1, 0, 0])


def helix(radius, angle, rise, cells):
    share = np.linspace(0, 1, cells + 1)
    return np.column_stack([radius * np.cos(angle * share), radius * np.sin(angle * share), rise * share])


def mesh(points):
    return MeshBuilder().curve("girder", points).point("start", points[0]).point("end", points[-1])


def model(points, loads=(), supports=(CLAMP,), sections=None, **keys):
    builder = points if isinstance(points, MeshBuilder) else mesh(points)
    return tw.Model(mesh=builder.mesh(), sections=sections or [section()], supports=supports, loads=loads, **keys)


def solve(*arguments, **keys):
    return tw.solve(model(*arguments, **keys))


def part(*arguments, **keys):
    return Structure(prepare(model(*arguments, **keys))).parts[0]


def tip(force=(0, 0, 0), moment=(0, 0, 0), **keys):
    return tw.PointLoad(groups=["end"], force=force, moment=moment, **keys)


def racking(x, work):
    """Corner forces with no resultant and no torque, which do this work on a unit distortion."""
    corners = [(y * B / 2, z * H / 2) for y in (1, -1) for z in (1, -1)]
    return [tw.PointLoad(at=[x, y, z], force=[0, work / (8 * z), work / (8 * y)]) for y, z in corners]
