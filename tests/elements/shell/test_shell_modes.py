"""The shell's mass and geometric stiffness, on simply supported square plates."""

import numpy as np
import pytest
from scipy.linalg import eigh

import thinwall as tw
from tests.models import STEEL
from thinwall.elements.protocol.loads import PartStrain, State
from thinwall.elements.shell import FAMILY
from thinwall.plugin.api import prepare

T = 1e-3
D = 210e9 * T**3 / 12 / 0.91


def plate(sheet, kind, cells):
    mesh = sheet(lambda u, v: (u, v, 0), cells, cells, kind)
    sections = [tw.Shell(groups=["shell"], material=STEEL, thickness=T)]
    supports = [tw.Support(groups=["left", "right", "bottom", "top"], type="simple")]
    return FAMILY.build(prepare(tw.Model(mesh=mesh, sections=sections, supports=supports)))[0]


def lowest(part, matrix, count=1):
    """The lowest positive λ of K - λ matrix, in bending."""
    at_x, at_y = np.isin(part.dof_positions[:, :2], [0, 1]).T
    component = np.arange(part.dof_count) % 6
    free = ((component == 2) & ~at_x & ~at_y) | ((component == 3) & ~at_x) | ((component == 4) & ~at_y)
    first, second = (one[free][:, free].toarray() for one in (matrix, part.stiffness()))
    return 1 / eigh(first, second, eigvals_only=True)[: -count - 1 : -1]


CELLS = [("quad", 4, 0.004), ("quad8", 2, 0.004), ("triangle", 10, 0.01), ("triangle6", 5, 0.01)]


@pytest.mark.parametrize(("kind", "cells", "tolerance"), CELLS)
def test_frequencies(sheet, kind, cells, tolerance):
    """ω = π² (m² + n²) √(D / ρ t)."""
    part = plate(sheet, kind, cells)
    exact = np.pi**2 * np.array([2, 5, 5]) * np.sqrt(D / 7850 / T)
    assert np.sqrt(lowest(part, part.mass(), 3)) == pytest.approx(exact, rel=tolerance)


@pytest.mark.parametrize(("kind", "cells", "tolerance"), CELLS)
def test_buckling_when_heated_between_fixed_edges(sheet, kind, cells, tolerance):
    """Equal compression both ways buckles it at N = 2 π² D, and here N = E t ε / (1 - ν)."""
    part = plate(sheet, kind, cells)
    count = len(part.cells)
    heated = part.free_strain_load(PartStrain(np.arange(count), np.ones(count), np.zeros(count))).particular
    factor = lowest(part, -part.geometric_stiffness(State(np.zeros(part.dof_count), [(1.0, heated)])))[0]
    assert factor * 210e9 * T / 0.7 == pytest.approx(2 * np.pi**2 * D, rel=tolerance)


def test_buckling_in_shear(sheet):
    """The classical coefficient of a square plate is k = 9.33."""
    part = plate(sheet, "quad", 8)
    sheared = np.where(part.dof_components == 0, part.dof_positions[:, 1], 0) * 2.6 / 210e9 / T
    assert lowest(part, -part.geometric_stiffness(State(sheared)))[0] == pytest.approx(9.33 * np.pi**2 * D, rel=0.01)
