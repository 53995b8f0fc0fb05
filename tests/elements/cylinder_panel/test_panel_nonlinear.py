"""Large deflection and plasticity of the cylinder panel."""

import tomllib
from dataclasses import replace

import numpy as np
import pytest

import thinwall as tw
from tests.models import CASES, STEEL
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.nonlinear import Configuration, PathSetting
from thinwall.plugin.api import prepare

YIELDING = replace(STEEL, yield_stress=235e6)


@pytest.mark.parametrize("material", [STEEL, replace(YIELDING, hardening=2e9)], ids=["elastic", "plastic"])
def test_the_tangent_is_the_derivative_of_the_residual(shape, material):
    model = shape(1, 1, 3, 0.01).model(section={"material": material}, analysis=tw.Nonlinear(factors=[1]))
    (part,) = Structure(prepare(model)).parts
    random = np.random.default_rng(0)
    start, change, imperfection = (
        30 * random.normal(size=(3, part.dof_count)) / np.sqrt(part.stiffness().diagonal()) / 10
    )
    panel = part.deformable(PathSetting(imperfection=imperfection))

    def respond(unknowns, history=None):
        return panel.respond(Configuration(unknowns, np.zeros((0, 3, 3))), history)

    history = respond(0.8 * start).history
    middle, ahead, behind = (respond(start + step * change, history) for step in (0, 1e-7, -1e-7))
    assert (middle.yield_ratio > 1) == (material is not STEEL)
    difference = (ahead.residual - behind.residual) / 2e-7
    assert middle.tangent() @ change == pytest.approx(difference, abs=1e-6 * abs(difference).max())
    assert not respond(0 * start).residual.any()  # the imperfection is free of stress


def test_an_imperfection_grows_as_southwell_has_it(shape):
    """While it is small beside the thickness, w = w0 λ / (λcr - λ)."""
    panel = shape(1, 1, h=0.01)
    analysis = tw.Nonlinear(factors=[3 * np.pi**2 * panel.D], imperfection={"amplitude": 1e-5, "towards": (0, 0, 1)})
    results = tw.solve(panel.model("simple", "simple", loads=panel.squeeze, analysis=analysis))
    assert results["step_1"].field("uz", [0.5, 0, 0]) == pytest.approx(3e-5, rel=2e-3)


def test_a_clamped_strip_collapses_at_sixteen_plastic_moments(shape):
    """In plane strain Mp = (2/√3) fy h²/4, and three hinges form at q = 16 Mp / L²."""
    panel = shape(1, 1)
    analysis = tw.Nonlinear(geometry="linear", control={"probe": "middle", "field": "uz", "values": [-0.05]})
    model = panel.model(
        "clamped",
        None,
        section={"material": YIELDING},
        supports=[tw.Support(groups=["sides"], type="symmetry", normal=(0, 1, 0))],
        probes=[tw.Probe(name="middle", at=(0.5, 0, 0))],
        analysis=analysis,
    )
    results = tw.solve(model)
    # The series smooths the middle hinge, which can only raise the load.
    assert 1 < results.to_dict()["peak_factor"] * 1e3 / (16 * 2 / 3**0.5 * 235e6 * 1e-4) < 1.02
    plastic, stress = (results["step_1"].field(f, [[0, 0, 0], [0.2, 0, 0]]) for f in ("plastic_strain", "von_mises"))
    assert plastic[0] > 0.01
    assert plastic[1] == 0
    assert stress[0] == pytest.approx(235e6)
    assert sum(force["fz"] for force in results["step_1"].reactions.values()) == pytest.approx(
        1e3 * results.to_dict()["steps"][0]["factor"]
    )


def test_one_word_turns_the_shells_ultimate_strength_case_into_a_panel():
    folder = CASES / "nonlinear-shells" / "curved-panel-ultimate"
    results = tw.solve(tw.load(folder / "model.toml", {"sections[0].element": "cylinder-panel"})).to_dict()
    expected = [row["value"] for row in tomllib.loads((folder / "expected.toml").read_text(encoding="utf-8"))["values"]]
    found = [step["factor"] for step in results["steps"]] + [results["peak_factor"]]
    assert found == pytest.approx(expected, rel=0.01)


def test_large_rotations_draw_a_warning(shape):
    panel = shape(1, 1, h=0.005)
    analysis = tw.Nonlinear(factors=[0.3 * 24 * panel.D / 1e3])
    model = panel.model("simple", None, section={"material": tw.Material(E=1.1 * 210e9, nu=0.0)}, analysis=analysis)
    assert any("moderate rotations" in note for note in tw.solve(model).notes)
