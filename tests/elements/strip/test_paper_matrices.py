"""The lowest order, in Donnell's theory, against tables 1 to 3 of Sakai and Nakamura (the cylindrical strip)."""

import numpy as np
import pytest

import thinwall as tw
from tests.models import girder
from thinwall.assembly.structure import Structure
from thinwall.elements.strip.kinematics import Kinematics
from thinwall.elements.strip.matrices import rule_across, strip_matrices
from thinwall.plugin.api import prepare

R, h, t, E, nu = 7.0, 1.3, 0.2, 1000.0, 0.27
F = E * t / (1 - nu**2)
D = F * t**2 / 12


def table(upper, sign=1):
    """From the entries {(row, column): value} of the upper triangle, numbered from 1 as in the paper."""
    matrix = np.zeros((8, 8))
    for (row, column), value in upper.items():
        matrix[column - 1, row - 1], matrix[row - 1, column - 1] = sign * value, value
    return matrix


# fmt: off
K1 = D / R**4 * table({
    (2, 2): 13 / 35 * h, (2, 4): -11 / 210 * h**2, (2, 6): 9 / 70 * h, (2, 8): 13 / 420 * h**2,
    (4, 4): h**3 / 105, (4, 6): -13 / 420 * h**2, (4, 8): -(h**3) / 140,
    (6, 6): 13 / 35 * h, (6, 8): 11 / 210 * h**2, (8, 8): h**3 / 105,
})
K2 = table({
    (1, 1): -F * h / 3, (1, 5): -F * h / 6, (5, 5): -F * h / 3,
    (3, 3): -F * h * (1 - nu) / 6, (3, 7): -F * h * (1 - nu) / 12, (7, 7): -F * h * (1 - nu) / 6,
    (2, 2): -12 / 5 * D / h, (2, 4): D * (nu + 1 / 5), (2, 6): 12 / 5 * D / h, (2, 8): D / 5,
    (4, 4): -4 / 15 * D * h, (4, 6): -D / 5, (4, 8): D * h / 15,
    (6, 6): -12 / 5 * D / h, (6, 8): -D * (nu + 1 / 5), (8, 8): -4 / 15 * D * h,
}) / R**2
K3 = F / R * table({
    (1, 2): -7 / 20 * h / R, (1, 3): -(1 - 3 * nu) / 4, (1, 4): h**2 / 20 / R,
    (1, 6): -3 / 20 * h / R, (1, 7): -(1 + nu) / 4, (1, 8): -(h**2) / 30 / R,
    (2, 5): 3 / 20 * h / R, (3, 5): -(1 + nu) / 4, (4, 5): -(h**2) / 30 / R,
    (5, 6): -7 / 20 * h / R, (5, 7): (1 - 3 * nu) / 4, (5, 8): -(h**2) / 20 / R,
}, sign=-1)
# fmt: on


@pytest.fixture(scope="module")
def S():
    """Our section matrices S[i, j], on the paper's DOFs: hoop, radial, axial, and a rotation of the other sign."""
    mesh = girder({"web": [((0, 0), (0, h))]}, np.linspace(0, 3, 5), R).mesh()
    axis = tw.Frame(origin=(0, 0, 0), axis=(0, 0, 1))
    strip = tw.Strip(groups="web", material=tw.Material(E=E, nu=nu), thickness=t, order=1, sweep=axis)
    cross_section = Structure(prepare(tw.Model(mesh=mesh, sections=[strip]))).parts[0].cross_section
    rule = rule_across(cross_section)
    B = Kinematics(cross_section, rule.strip, rule.t, derivatives=3).strains(is_sanders=np.zeros(len(rule.t), bool))
    moduli = np.block([[strip.membrane(), np.zeros((3, 3))], [np.zeros((3, 3)), strip.bending()]])
    change = np.kron(np.eye(2), [[1, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, -1]])
    assert cross_section.layout.directions[0] == pytest.approx([0, 1])
    return change @ strip_matrices(B, moduli[None], rule.areas)[0] @ change.T


def test_table_1(S):
    assert S[2, 2] / R**4 == pytest.approx(K1, abs=1e-12)


def test_table_2(S):
    assert (S[0, 2] + S[2, 0] - S[1, 1]) / R**2 == pytest.approx(K2, abs=1e-12)


def test_table_3(S):
    assert (S[0, 1] - S[1, 0]) / R == pytest.approx(K3, abs=1e-11)
