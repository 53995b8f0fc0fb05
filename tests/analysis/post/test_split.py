"""The split of a box's stress against the closed forms for each part."""

import numpy as np
import pytest

import thinwall as tw
from tests.analysis.bridges import beam, box_girder, down

E = 210e9
PLAIN = tw.Material(E=E, nu=0.0)  # the closed forms have no Poisson effect


def split_at(station, build, *arguments, **keys):
    cut = tw.Cut(name="a", at=[0, station, 0], normal=[0, 1, 0], split=True)
    return tw.solve(build(*arguments, cuts=[cut], **keys))["load"].cuts["a"]["split"]


def test_shear_lag_follows_reissner():
    """Reissner (1946), for a uniform load on a simple span: the stress across a flange is a parabola."""
    L, w, h, t = 30.0, 3.0, 1.5, 0.02
    loads = [tw.LineLoad(groups=["left", "right"], force=[0, 0, -0.5])]
    found = split_at(L / 2, box_girder, L, 2 * w, h, material=PLAIN, loads=loads)
    flanges = w * t * h**2
    inertia = flanges + t * h**3 / 6
    n = 1 / (1 - 5 / 6 * flanges / inertia)
    k = np.sqrt(5 * n / 4) / w
    M, lag = L**2 / 8, 5 / 4 * n / k**2 * (1 - 1 / np.cosh(k * L / 2))
    edge, mean = M + 2 / 3 * flanges / inertia * lag, M - 2 / 3 * (1 - flanges / inertia) * lag
    assert found["at_corners"]["bending"] == pytest.approx(M * h / 2 / inertia, rel=2e-3)
    assert found["at_corners"]["shear_lag"] == pytest.approx((edge - M) * h / 2 / inertia, rel=0.03)
    for flange in found["flanges"].values():
        assert flange["effective_width"] == pytest.approx(2 * w * mean / edge, rel=3e-3)
    assert found["distortion_ratio"] < 1e-6


@pytest.mark.parametrize(("element", "tolerance"), [("strip", 0.01), ("shell", 0.02), ("box-beam", 0.01)])
def test_distortion_follows_the_beam_on_an_elastic_foundation(element, tolerance):
    """Wright, Abdel-Samad and Robinson (1968): E I ψ⁗ + k ψ = m by a sine series, with m = P b / 2 for P on a web."""
    L, b, h, t = 60.0, 3.0, 1.5, 0.02
    if element == "box-beam":
        found, nu = split_at(26, beam, [L], element, loads=[down([b / 2, 30, h / 2])]), 0.3
    else:
        found, nu = split_at(26, box_girder, L, material=PLAIN, element=element, loads=[down([b / 2, 30, h])]), 0.0
    inertia, k = b**2 * h**2 * t * (b + h) / 24, 8 * E * t**3 / (1 - nu**2) / (b + h)
    waves = np.arange(1, 4000) * np.pi / L
    bimoment = (b / L * np.sin(30 * waves) * np.sin(26 * waves) * waves**2 / (waves**4 + k / E / inertia)).sum()
    exact, bending = abs(bimoment) * b * h / 4 / inertia, 13 * h / 2 / (b * t * h**2 / 2 + t * h**3 / 6)
    assert found["at_corners"]["distortion"] == pytest.approx(exact, rel=tolerance)
    assert found["distortion_ratio"] == pytest.approx(exact / bending, rel=tolerance)
    assert found["at_corners"]["warping"] < 1e-3 * exact


@pytest.mark.parametrize(("station", "end"), [(10.4, "diaphragm"), (0.3, "clamped")])
def test_a_section_that_keeps_its_shape_only_warps(station, end):
    """A box beam whose distortion is held: all its bimoment is torsional, at a torque and at a clamped end."""
    supports = [tw.Support(at=[0, 0, 0], type=end), tw.Support(at=[0, 20, 0], type="diaphragm")]
    supports.append(tw.Support(groups=["axis"], fix=["distortion"]))
    torque = tw.PointLoad(at=[0, 10, 0], moment=[0, 1, 0])
    found = split_at(station, beam, [20], "box-beam", cells=20, supports=supports, loads=[torque])["at_corners"]
    assert found["warping"] == pytest.approx(found["total"], rel=0.07)
    assert found["distortion"] < 0.07 * found["total"]
