"""Vibration and buckling against closed forms, with the spectra that make solvers miss modes."""

import xml.etree.ElementTree as ET
from dataclasses import replace

import numpy as np
import pytest

import thinwall as tw
from tests.models import STEEL, MeshBuilder, along, box, girder, rectangle

T = 0.005
D = 210e9 * T**3 / 12 / (1 - 0.3**2)
EDGES = ["left", "right", "bottom", "top"]
ALONG_X = {"direction": (1, 0, 0)}
SECTIONS = {
    "fourier": lambda: tw.Strip(groups="plate", material=STEEL, thickness=T, sweep=ALONG_X, basis="fourier"),
    "spline": lambda: tw.Strip(groups="plate", material=STEEL, thickness=T, sweep=ALONG_X, basis="spline"),
    "large-quad": lambda: tw.LargeQuad(groups="plate", material=STEEL, thickness=T),
}


def values(model, key):
    return np.array([mode[key] for mode in tw.solve(model).to_dict()["modes"]])


def plate(name, a, analysis, loads=(), ends="simple"):
    ends = "diaphragm" if name == "fourier" else ends
    supports = [tw.Support(groups=EDGES[:2], type=ends), tw.Support(groups=EDGES[2:], type="simple")]
    return tw.Model(
        mesh=rectangle(a, 1).mesh(), sections=[SECTIONS[name]()], supports=supports, loads=loads, analysis=analysis
    )


def pressed(force, profile=None):
    return [
        tw.LineLoad(groups=name, force=(sign * force, 0, 0), profile=profile)
        for name, sign in (("left", 1), ("right", -1))
    ]


@pytest.mark.parametrize("name", SECTIONS)
def test_a_buckling_mode_has_a_largest_displacement_of_one(name):
    """A square plate buckles as sin πx sin πy, and the manual scales that to 1 at the points that are sampled."""
    mode = tw.solve(plate(name, 1, tw.Buckling(), pressed(1.0)))["mode_1"]
    assert mode.field("uz", [0.5, 0.5, 0]) == pytest.approx(1, rel=0.03)


@pytest.mark.parametrize("name", SECTIONS)
def test_square_plate_has_its_double_modes(name):
    """ω = π² (m² + n²) sqrt(D / ρt), from one cell."""
    exact = np.sort([m * m + n * n for m in range(1, 6) for n in range(1, 6)])[:10] * np.pi / 2 * np.sqrt(D / 7850 / T)
    assert values(plate(name, 1, tw.Modal(modes=10)), "frequency") == pytest.approx(exact, rel=2e-3)


def test_effective_masses_of_a_plate():
    """The first mode of a simply supported plate carries (8 / π²)² of its mass, and the next, being odd, none."""
    results = tw.solve(plate("spline", 1.5, tw.Modal(modes=2))).to_dict()
    assert results["mass"] == pytest.approx(1.5 * 7850 * T)
    shares = [mode["effective_mass"]["z"] / results["mass"] for mode in results["modes"]]
    assert shares == pytest.approx([(8 / np.pi**2) ** 2, 0], abs=1e-4)


@pytest.mark.parametrize("name", ["spline", "large-quad"])
def test_free_plate_has_no_rigid_modes_counted(name):
    """Leissa (1973), free square plate with ν = 0.3, as converged by Narita: ω a² sqrt(ρt / D)."""
    frequencies = values(replace(plate(name, 1, tw.Modal(modes=5)), supports=[]), "frequency")
    assert frequencies * 2 * np.pi / np.sqrt(D / 7850 / T) == pytest.approx(
        [13.468, 19.596, 24.270, 34.801, 34.801], rel=1e-3
    )


@pytest.mark.parametrize("size", [1e-9, 1, 1e9])
def test_factors_far_from_one(size):
    """k = 4 for a square plate."""
    factors = values(plate("spline", 1, tw.Buckling(), pressed(size * 4 * np.pi**2 * D)), "factor")
    assert factors == pytest.approx([1 / size], rel=1e-3)


def test_resolution_follows_the_buckles_of_a_long_plate_and_finds_their_cluster():
    """k = (m b / a + a / m b)², for a plate 40 widths long in one cell."""
    exact = np.sort([(m / 40 + 40 / m) ** 2 for m in range(1, 80)])[:5]
    assert values(plate("spline", 40, tw.Buckling(modes=5), pressed(np.pi**2 * D)), "factor") == pytest.approx(
        exact, rel=1.5e-3
    )


@pytest.mark.parametrize("name", ["fourier", "spline"])
def test_shear_couples_harmonics(name):
    """The web of a deep beam under a point load, on two independent bases; large quadrilaterals are the reference."""
    load = [tw.LineLoad(groups="top", force=(0, -1e4, 0), within=tw.Box(min=(0.5, 0, -1), max=(1.0, 2, 1)))]
    panels = replace(
        plate("large-quad", 2, tw.Buckling(modes=2), load, "diaphragm"), mesh=rectangle(2, 1, (4, 2)).mesh()
    )
    reference = values(panels, "factor")
    model = plate(name, 2, tw.Buckling(modes=2), load, "diaphragm")
    assert values(model, "factor") == pytest.approx(reference, rel=3e-3)


def test_positive_factor_is_found_behind_many_lower_reversed_ones():
    """Timoshenko and Gere, table 9-6: k = 23.9 in pure bending. With more tension than compression it is higher, and
    the reversed load buckles far sooner; Eurocode 3-1-5, table 4.1, gives k = 5.98 (1 - ψ)² to within 1 %."""
    profile = tw.Profile(from_=(0, 0, 0), to=(0, 1, 0), values=(1, -3))
    assert values(plate("spline", 3, tw.Buckling(), pressed(np.pi**2 * D, profile)), "factor") == pytest.approx(
        [5.98 * 16], rel=0.01
    )


def test_equal_columns_give_every_copy_of_their_mode():
    """Euler's cantilever, seven times over and in two planes."""
    mesh = MeshBuilder()
    for x in range(7):
        nodes = np.linspace((x, 0, 0), (x, 4, 0), 7)
        mesh.curve("columns", nodes).point("feet", nodes[0]).point("heads", nodes[-1])
    model = tw.Model(
        mesh=mesh.mesh(),
        sections=[tw.Beam(groups="columns", material=STEEL, area=1e-2, Iy=1e-6, Iz=1e-6, J=2e-6)],
        supports=[tw.Support(groups="feet", type="clamped")],
        loads=[tw.PointLoad(groups="heads", force=(0, -1, 0))],
        analysis=tw.Buckling(modes=15),
    )
    assert values(model, "factor") == pytest.approx(np.pi**2 * 210e3 / 64 * np.array([1] * 14 + [9]), rel=2e-3)


@pytest.mark.parametrize(
    ("loads", "cure"),
    [(pressed(-1e4), "Reversed, it would"), ([tw.SurfaceLoad(groups="plate", pressure=1e3)], "Choose a case")],
)
def test_load_that_cannot_buckle_gets_a_message(loads, cure):
    with pytest.raises(tw.InputError, match=f"cannot buckle.*{cure}"):
        tw.solve(plate("spline", 2, tw.Buckling(), loads))


def test_modes_of_mixed_elements_on_both_bases_agree_with_shells():
    """A box with a shell diaphragm; the reference is the same box in fine shells."""

    def frequencies(section, layers, rows):
        across = np.linspace(0, 1, rows + 1)
        mesh = girder(box(1, 1), np.linspace(0, 12, layers + 1), 30, rows).grid(
            "plate", along(across[:, None] - 0.5, 6, across, 30)
        )
        sections = [section, tw.Shell(groups="plate", material=STEEL, thickness=0.04)]
        supports = [tw.Support(groups=["start", "end"], type="diaphragm")]
        return values(
            tw.Model(mesh=mesh.mesh(), sections=sections, supports=supports, analysis=tw.Modal(modes=3)), "frequency"
        )

    keys = {"groups": ["top", "bottom", "webs"], "material": STEEL, "thickness": 0.03}
    reference = frequencies(tw.Shell(**keys), 60, 6)
    for basis in ("fourier", "spline"):
        assert frequencies(tw.Strip(**keys, basis=basis), 2, 2) == pytest.approx(reference, rel=0.01)


def test_coarse_shell_mesh_is_warned_of():
    model = plate("spline", 8, tw.Buckling(), pressed(1e4))
    model = replace(
        model, mesh=rectangle(8, 1, (4, 4)).mesh(), sections=[tw.Shell(groups="plate", material=STEEL, thickness=T)]
    )
    assert any("Refine the mesh" in note for note in tw.solve(model).notes)


def test_modes_are_a_series_timed_by_index(tmp_path):
    tw.solve(plate("spline", 1, tw.Modal(modes=3))).write(tmp_path, pictures=True)
    entries = [entry.attrib for entry in ET.parse(tmp_path / "modes.pvd").iter("DataSet")]
    assert [entry["timestep"] for entry in entries] == ["0", "1", "2"]
    assert all((tmp_path / name).is_file() for name in ["modes.png", *(entry["file"] for entry in entries)])
