"""Signature curves against closed forms, CUFSM and the general buckling analysis."""

import json

import meshio
import numpy as np
import pytest

import thinwall as tw
from tests.models import CASES, ROOT, STEEL, along, box, girder

E, G = 210e9, 210e9 / 2.6
FLAT = {"plate": [((-0.5, 0), (0.5, 0))]}


def rigidity(thickness):
    return E * thickness**3 / 12 / 0.91


def solve(plates, thickness=0.002, radius=None, supports=(), rows=1, section=None, **keys):
    """The groups "left" and "right" are the lines at x = ∓0.5."""
    stations = np.linspace(0, 2, 5)
    builder = girder(plates, stations, radius, rows)
    if plates is FLAT:
        left, right = (along(x, stations, 0, radius) for x in (-0.5, 0.5))
        builder.curve("left", left).curve("right", right).curve("half", right[:3])
    sections = [tw.Strip(groups=list(plates), material=STEEL, thickness=thickness, **section or {})]
    return tw.solve(tw.Model(mesh=builder.mesh(), sections=sections, supports=supports, analysis=tw.Signature(**keys)))


def column(results, key="factor", table="signature"):
    return np.array([row[key] for row in results.to_dict()[table]])


def edges(left, right):
    return [tw.Support(groups=[name], type=kind) for name, kind in (("left", left), ("right", right)) if kind]


def bending(compresses, value=1.0):
    return [{"value": value, "compresses": compresses}]


def test_whole_curve_of_a_simple_plate():
    """k = (b/a + a/b)², Bryan's solution."""
    supports = [*edges("simple", "simple"), tw.Support(groups=["left"], fix=["ux"])]
    results = solve(FLAT, 1e-4, supports=supports, compression=np.pi**2 * rigidity(1e-4))
    a = column(results, "half_wavelength")
    assert a[0] < 0.2 and a[-1] >= 100
    assert column(results) == pytest.approx((a + 1 / a) ** 2, rel=2e-4)
    (minimum,) = results.to_dict()["modes"]
    assert [minimum["half_wavelength"], minimum["factor"]] == pytest.approx([1, 4], rel=3e-4)


@pytest.mark.parametrize(
    ("supports", "keys", "k", "length"),
    [
        ([tw.Support(groups=["left", "right"], fix=["uz", "ry"])], {"compression": 1}, 6.97, 0.66),
        (edges("clamped", None), {"compression": 1}, 1.28, 1.64),
        (edges("simple", "simple"), {"moments": bending([1, 0, 0], 1 / 6)}, 23.88, 0.67),
        (edges("simple", "simple"), {"moments": bending([1, 0, 0], 1 / 12), "compression": 0.5}, 7.81, 0.98),
        ([tw.Support(groups=["left", "right"], stiffness={"uz": 1e12, "ry": 1e9})], {"compression": 1}, 6.97, 0.66),
    ],
)
def test_plate_coefficients(supports, keys, k, length):
    """The least k of long plates, from Timoshenko and Gere."""
    minimum = solve(FLAT, supports=supports, **keys).to_dict()["modes"][0]
    assert minimum["factor"] / (np.pi**2 * rigidity(0.002)) == pytest.approx(k, rel=1.5e-3)
    assert minimum["half_wavelength"] == pytest.approx(length, rel=0.015)


def test_elastic_foundation():
    """A column on springs buckles at 2 sqrt(k EI), in half waves of π (EI/k)^¼."""
    EI, springs = E * 0.2 / 12, [tw.Support(groups=["left", "right"], stiffness={"ux": 500})]
    held = [*springs, *edges("simple", "simple")]
    minimum = solve(FLAT, 0.2, supports=held, compression=1, half_wavelengths=[50, 130, 400]).to_dict()["modes"][0]
    assert minimum["factor"] == pytest.approx(2 * np.sqrt(1000 * EI), rel=1e-3)
    assert minimum["half_wavelength"] == pytest.approx(np.pi * (EI / 1000) ** 0.25, rel=2e-3)


def channel(overrides=None, **keys):
    """The lipped channel of cases/modes, under a unit stress."""
    analysis = {"type": "signature", "compression": 480.0} | keys
    model = tw.load(CASES / "modes/strip-channel-local/model.toml", {"analysis": analysis} | (overrides or {}))
    return tw.solve(model)


@pytest.mark.parametrize(("overrides", "tolerance"), [({"sections[0].order": 1}, 2e-3), (None, 5e-4)])
def test_lipped_channel_against_cufsm(overrides, tolerance):
    """Local, distortional and global stresses by CUFSM. Its element, order 1, is coarser on this mesh."""
    results = channel(overrides, half_wavelengths=[3000, 80, 450])
    assert column(results) == pytest.approx([398.3, 351.7, 67.07], rel=tolerance)


def test_minima_and_files(tmp_path):
    results = channel()
    results.write(tmp_path)
    local, distortional = json.loads((tmp_path / "results.json").read_text())["modes"]
    assert 75 < local["half_wavelength"] < 90 and 300 < distortional["half_wavelength"] < 400
    for minimum in (local, distortional):
        around = column(channel(half_wavelengths=minimum["half_wavelength"] * np.array([0.995, 1, 1.005])))
        assert around.argmin() == 1 and around[1] == pytest.approx(minimum["factor"], rel=1e-4)
    assert (tmp_path / "signature.png").stat().st_size > 10_000
    assert "loads play no part" in results.summary()
    grid = meshio.read(tmp_path / "mode_1.vtu")
    moved = np.linalg.norm(grid.point_data["displacement"], axis=1)
    assert moved.max() == pytest.approx(1, abs=0.01)
    assert grid.points[moved.argmax()] == pytest.approx([40, 0, 50], abs=4)  # the middle of the web


def test_lateral_torsional_buckling():
    """M = π/L sqrt(E Iy (G J + π² E Cw / L²)) for an I beam."""
    b, h, t, L = 0.2, 0.4, 0.008, 12.0
    flanges = [((0, z), (x, z)) for z in (0, h) for x in (-b / 2, b / 2)]
    results = solve({"beam": [*flanges, ((0, 0), (0, h))]}, t, moments=bending([0, 0, 1]), half_wavelengths=[L])
    EI, J = E * t * b**3 / 6, (2 * b + h) * t**3 / 3
    assert column(results) == pytest.approx(np.pi / L * np.sqrt(EI * (G * J + EI * (np.pi * h / 2 / L) ** 2)), rel=3e-3)
    assert "no minimum" in results.summary() and not len(results)


TEE = {"tee": [((0, 1), (-0.3, 1)), ((0, 1), (0.3, 1)), ((0, 0), (0, 1))]}


@pytest.mark.parametrize("radius", [None, 1e5, -1e5])
def test_a_moment_compresses_the_side_that_it_names(radius):
    """The free edge of a tee's stem buckles long before its flange."""
    up, down = (solve(TEE, radius=radius, moments=bending([0, 0, z]), half_wavelengths=[1]) for z in (1, -1))
    assert column(up) > 3 * column(down)
    straight = solve(TEE, moments=bending([0, 0, 1], -1), half_wavelengths=[1])
    assert column(down) == pytest.approx(column(straight), rel=2e-3)


@pytest.mark.parametrize(("ratio", "side", "k"), [(0.6, "outer", 25.85), (0.6, "inner", 20.78), (0.4, "inner", 13.57)])
def test_sector_in_pure_bending(ratio, side, k):
    """Buckling under Golovin's stresses in a curved bar, radial ones included, with a mean arc of twice the width."""
    radius, lengths = (1 + ratio) / (1 - ratio) / 2, 2 / np.arange(1, 6)
    results = solve(
        FLAT, 0.002, radius, edges("simple", "simple"), moments=bending(side, 1 / 6), half_wavelengths=lengths
    )
    assert column(results).min() / (np.pi**2 * rigidity(0.002)) == pytest.approx(k, abs=0.006)


@pytest.mark.parametrize(("side", "sign"), [("inner", 1), ("outer", -1)])
def test_lateral_buckling_of_a_curved_bar(side, sign):
    """Timoshenko's solution for a narrow rectangle on an arc: the moment that closes the arc is the higher."""
    R, L, t = 200.0, 100.0, 0.02
    EI, GJ = E * t**3 / 12, G * t**3 / 3
    wanted = np.hypot((EI - GJ) / (2 * R), np.pi / L * np.sqrt(EI * GJ)) + sign * (EI + GJ) / (2 * R)
    assert column(solve(FLAT, t, R, moments=bending(side), half_wavelengths=[L])) == pytest.approx(wanted, rel=2e-3)


def test_ring_under_a_radial_load_of_fixed_direction():
    """N = 4 EI / R² in its plane, in four half waves."""
    R, t = 50.0, 0.02
    results = solve(box(0.1, 0.5), t, R, compression=1, half_wavelengths=[np.pi * R / 2])
    inertia = 2 * (0.5 * t * 0.05**2 + 0.5 * t**3 / 12 + t * 0.1**3 / 12)
    assert column(results) == pytest.approx(4 * E * inertia / R**2, rel=3e-3)


def test_cylinder_section_has_the_classical_stress():
    """A tube of 96 flats is nearly a cylinder: σ = E t / (R sqrt(3 (1 − ν²)))."""
    corners = np.column_stack([np.cos(angles := np.linspace(0, 2 * np.pi, 97)), np.sin(angles)])
    results = solve(
        {"tube": list(zip(corners, corners[1:]))}, 0.02, compression=2 * np.pi * 0.02, half_wavelengths=[0.2444]
    )
    assert column(results) == pytest.approx(E * 0.02 / np.sqrt(3 * 0.91), rel=0.02)


def test_bearings_play_no_part():
    analysis = {"type": "signature", "compression": 1.0, "half_wavelengths": [2.0]}
    held, free = (
        tw.solve(tw.load(CASES / "modes/two-span-box/model.toml", {"analysis": analysis} | more))
        for more in ({}, {"supports": []})
    )
    assert column(held) == pytest.approx(column(free), rel=1e-3)
    assert '"start_inner"' in held.summary() and "radial load N/R" in held.summary()


def test_the_example_has_a_local_and_a_distortional_minimum():
    """With one cell a plate, it must agree with the same channel in 80 strips of the lowest order."""
    example = tw.solve(ROOT / "examples/signature_curve/model.toml")
    corners = [(75, 20), (75, 0), (0, 0), (0, 200), (75, 200), (75, 180)]
    plates = {"walls": [np.array(pair) / 1000 for pair in zip(corners, corners[1:])]}
    lengths = column(example, "half_wavelength", "modes") / 1000
    fine = solve(
        plates, 0.0015, rows=16, section={"order": 1}, moments=bending([0, 0, 1], 1e3), half_wavelengths=lengths
    )
    assert len(lengths) == 2 and column(example, table="modes") == pytest.approx(column(fine), rel=2e-3)


def test_round_off_is_reported_and_not_returned():
    results = solve(FLAT, rows=30, compression=1, half_wavelengths=[60, 1e5])
    assert column(results) == pytest.approx([np.pi**2 * E * 0.002**3 / 12 / 60**2], rel=1e-3)
    assert any("round-off" in note for note in results.notes)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "nothing loads"),
        ({"compression": -1}, "positive compression"),
        ({"moments": bending([0, 0, 1])}, "in its own plane"),
        ({"moments": bending([0, 1, 0])}, "right angles"),
        ({"moments": bending("inner")}, "straight sweep"),
        ({"moments": bending([1, 0, 0]), "radius": 5}, "turns along its arc"),
        ({"compression": 1, "radius": 5, "half_wavelengths": [15.7]}, "half a circle"),
        ({"compression": 1, "supports": [tw.Support(groups=["half"], type="simple")]}, "whole sweep"),
        ({"compression": 1, "supports": [tw.Support(groups=["left"], fix=["rx"])]}, "slope along"),
        ({"compression": 1, "radius": 5, "supports": [tw.Support(groups=["left"], fix=["ux"])]}, "with a frame"),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(tw.InputError, match=words):
        solve(FLAT, **keys)


def test_sections_without_single_waves_are_refused():
    wood = tw.Material(E1=10e9, E2=1e9, nu12=0.3, G12=1e9)
    mesh = girder(FLAT, [0, 1, 2]).grid("more", along([-0.5, 0.5], np.array([[2], [3]]), 0)).mesh()
    for sections, words in (
        (
            [tw.Strip(groups=["plate"], material=wood, thickness=0.01, axis=[1, 1, 0], sweep={"direction": [0, 1, 0]})],
            "skew",
        ),
        (
            [tw.Strip(groups=[g], material=STEEL, thickness=t) for g, t in (("plate", 0.01), ("more", 0.02))],
            "changes along",
        ),
    ):
        with pytest.raises(tw.InputError, match=words):
            tw.solve(tw.Model(mesh=mesh, sections=sections, analysis=tw.Signature(compression=1)))
