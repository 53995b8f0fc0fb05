"""Panels for tests: length a along x, width b on an arc of radius R whose crown faces +z, or flat if R is None."""

from dataclasses import dataclass

import numpy as np
import pytest

import thinwall as tw
from tests.models import STEEL, MeshBuilder


@dataclass(frozen=True)
class Shape:
    a: float
    b: float
    R: float | None = None
    h: float = 0.02

    @property
    def D(self):
        return STEEL.E * self.h**3 / (12 * (1 - STEEL.nu**2))

    def at(self, x, y):
        """y is measured from the crown."""
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        if self.R is None:
            return np.stack([x, y, 0 * x], axis=-1)
        return np.stack([x, self.R * np.sin(y / self.R), self.R * np.cos(y / self.R)], axis=-1)

    def grid(self, cells=(4, 8)):
        return self.at(np.linspace(0, self.a, cells[0] + 1)[:, None], np.linspace(-0.5, 0.5, cells[1] + 1) * self.b)

    def builder(self, points=None):
        p = self.grid() if points is None else points
        builder = MeshBuilder().grid("panel", p).curve("start", p[0]).curve("end", p[-1])
        return builder.curve("sides", p[:, 0]).curve("sides", p[:, -1])

    def model(self, ends="diaphragm", sides="diaphragm", *, section=None, supports=(), **keys):
        held = [tw.Support(groups=g, type=kind) for g, kind in ((["start", "end"], ends), (["sides"], sides)) if kind]
        section = {"material": STEEL, "thickness": self.h} | (section or {})
        keys = {
            "mesh": self.builder().mesh(),
            "sections": [tw.CylinderPanel(groups=["panel"], **section)],
            "loads": [tw.SurfaceLoad(groups=["panel"], pressure=1e3)],
        } | keys
        return tw.Model(supports=[*held, *supports], **keys)

    @property
    def squeeze(self):
        """A unit force per length on both ends."""
        return [tw.LineLoad(groups=[name], force=(x, 0, 0)) for name, x in (("start", 1), ("end", -1))]


@pytest.fixture
def shape():
    return Shape
