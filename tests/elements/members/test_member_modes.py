"""The members' mass and geometric stiffness, on closed-form frequencies and buckling loads."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import eigh
from scipy.optimize import brentq

import thinwall as tw
from tests.models import STEEL, MeshBuilder
from thinwall.elements.protocol.loads import State
from thinwall.elements.registry import family
from thinwall.plugin.api import prepare

E, G, RHO, L = 210e9, 210e9 / 2.6, 7850, 4.0
A, IY, IZ, J = 5e-3, 8e-3, 6e-6, 2e-7
FORKS = [0, 1, 2, 3, -5, -4, -3]  # the DOFs that simple supports hold
ROOT = [0, 1, 2, 3, 4, 5]


def part_of(section, points):
    model = tw.Model(mesh=MeshBuilder().curve("line", points).mesh(), sections=[section])
    return family(section.element).build(prepare(model))[0]


def beam(cells=8, **keys):
    section = tw.Beam(groups=["line"], material=STEEL, **{"area": A, "Iy": IY, "Iz": IZ, "J": J} | keys)
    return part_of(section, np.linspace([0, 0, 0], [L, 0, 0], cells + 1))


def reduced(matrix, held_dofs):
    return np.delete(np.delete(matrix.toarray(), held_dofs, 0), held_dofs, 1)


def frequencies(part, held_dofs):
    M = reduced(part.mass(), held_dofs)
    K = reduced(part.stiffness(), held_dofs)
    return eigh(M, K, eigvals_only=True)[:-7:-1] ** -0.5


def buckling_factor(part, held_dofs, loads):
    forces, dof_values = np.zeros((2, part.dof_count))
    forces[list(loads)] = list(loads.values())
    free_dofs = np.delete(np.arange(part.dof_count), held_dofs)
    K = reduced(part.stiffness(), held_dofs)
    dof_values[free_dofs] = np.linalg.solve(K, forces[free_dofs])
    Kg = reduced(part.geometric_stiffness(State(dof_values)), held_dofs)
    return 1 / eigh(-Kg, K, eigvals_only=True)[-1]


def test_bending_and_torsional_frequencies():
    bending = (np.pi / L) ** 2 * np.sqrt(E * IZ / RHO / A)
    torsion = np.pi / L * np.sqrt(G * J / RHO / (8e-5 + IZ))
    assert frequencies(beam(16, Iy=8e-5), FORKS)[:2] == pytest.approx(sorted([bending, torsion]), rel=2e-3)


def test_timoshenkos_frequency():
    """The lower root of (ρA ω² - GAs k²) (ρI ω² - EI k² - GAs) = (GAs k)²."""
    k, shear, inertia = np.pi / L, G * 2e-3, 1e-3
    squares = np.roots(
        np.polymul([RHO * A, -shear * k**2], [RHO * inertia, -E * inertia * k**2 - shear]) - [0, 0, (shear * k) ** 2]
    )
    part = beam(24, Iy=inertia, Iz=0.1, J=1, shear_area_z=2e-3)
    assert frequencies(part, FORKS)[0] == pytest.approx(np.sqrt(squares.min()), rel=1e-3)


def test_eulers_and_engessers_columns():
    euler, stiff = np.pi**2 * E * IZ / L**2, {"J": 1e-2}
    assert buckling_factor(beam(**stiff), FORKS, {-6: -1}) == pytest.approx(euler, rel=1e-4)
    sheared = beam(24, shear_area_y=2 * euler / G, **stiff)
    assert buckling_factor(sheared, FORKS, {-6: -1}) == pytest.approx(euler / 1.5, rel=1e-3)


def test_torsional_buckling():
    assert buckling_factor(beam(), FORKS, {-6: -1}) == pytest.approx(G * J * A / (IY + IZ))


def test_lateral_torsional_buckling():
    """Timoshenko and Gere: a uniform moment, a central load, and a cantilever's tip load, all at the centroid."""
    part, rigidity = beam(32), np.sqrt(E * IZ * G * J)
    assert buckling_factor(part, FORKS, {4: 1, -2: -1}) == pytest.approx(np.pi * rigidity / L, rel=2e-3)
    assert buckling_factor(part, FORKS, {16 * 6 + 2: 1}) == pytest.approx(16.94 * rigidity / L**2, rel=3e-3)
    assert buckling_factor(part, ROOT, {-4: 1}) == pytest.approx(4.013 * rigidity / L**2, rel=2e-3)


def test_a_load_above_the_centroid_buckles_a_cantilever_sooner():
    """Prandtl's equation GJ φ'' + (P s)² φ / EI = 0, with s from the tip, where the load adds the torque P a φ."""
    a, B, C = 0.1, E * IZ, G * J

    def twist_at_root(P):
        rates = solve_ivp(lambda s, y: [y[1], -((P * s) ** 2) / B / C * y[0]], (0, L), [1, -P * a / C], rtol=1e-8)
        return rates.y[0, -1]

    exact = brentq(twist_at_root, 0, 4.1 * np.sqrt(B * C) / L**2)
    assert buckling_factor(beam(32, offset=[0, -a]), ROOT, {-4: -1}) == pytest.approx(exact, rel=2e-3)


def test_greenhills_shaft():
    """A shaft with clamped ends buckles under the torque 2.861 π EI / L."""
    factor = buckling_factor(beam(16, Iy=IZ), [*ROOT, -5, -4, -2, -1], {-3: 1})
    assert factor == pytest.approx(2.861 * np.pi * E * IZ / L, rel=2e-3)


def test_a_bars_mass_and_string_stiffness():
    part = part_of(tw.Bar(groups=["line"], material=STEEL, area=A), np.linspace([0, 0, 0], [L, 0, 0], 4))
    assert part.mass().toarray() == pytest.approx(RHO * A * L / 6 * np.kron([[2, 1], [1, 2]], np.eye(3)))
    pulled = State(np.array([0, 0, 0, 1e3 * L / E / A, 0, 0]))
    expected = 1e3 / L * np.kron([[1, -1], [-1, 1]], np.diag([0, 1, 1]))
    assert part.geometric_stiffness(pulled).toarray() == pytest.approx(expected)
