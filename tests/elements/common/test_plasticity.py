"""The plane-stress return mapping and its integral through a wall, against closed forms and differences."""

import numpy as np
import pytest

from thinwall.elements.common.plasticity import History, LayeredPlate, VonMises
from thinwall.model.errors import InputError
from thinwall.model.materials import Material, von_mises

E, NU, FY = 200e3, 0.3, 300.0


@pytest.mark.parametrize("H", [0.0, 2e3, 5e5])
@pytest.mark.parametrize(
    ("stress", "flow"),
    [((1, 0, 0), (1, -0.5, 0)), ((-1, -1, 0), (-0.5, -0.5, 0)), ((0, 0, 3**-0.5), (0, 0, 3**0.5))],
    ids=["tension", "equal compression", "shear"],
)
@pytest.mark.parametrize("plastic", [1e-5, 0.3])
def test_proportional_loading_is_exact_in_one_step(H, stress, flow, plastic):
    """Prandtl and Reuss: under a stress of fixed direction, the plastic strain lies along its deviator."""
    law = VonMises(E, NU, FY, H)
    exact = (FY + H * plastic) * np.array([stress])
    strain = exact @ np.linalg.inv(Material(E=E, nu=NU).plane_stress()) + plastic * np.array(flow)
    step = law.step(strain, History.virgin(1))
    assert step.stress == pytest.approx(exact, rel=1e-9, abs=1e-6)
    assert step.history.equivalent == pytest.approx([plastic], rel=1e-8)
    assert step.history.plastic[0] == pytest.approx(plastic * np.array(flow), abs=1e-10)


def test_unloading_is_elastic_and_reversed_yield_is_at_the_hardened_stress():
    law, G, H = VonMises(E, NU, FY, 1e4), E / 2.6, 1e4
    loaded = law.step(np.array([[0, 0, 0.02]]), History.virgin(1))
    tau = (FY / 3**0.5 + H / 3 * 0.02) / (1 + H / (3 * G))
    assert loaded.stress[0, 2] == pytest.approx(tau)
    back = law.step(np.array([[0, 0, 0.02 - 1.99 * tau / G]]), loaded.history)
    assert back.stress[0, 2] == pytest.approx(-0.99 * tau)
    assert not back.flowing.any()
    assert law.step(np.array([[0, 0, 0.02 - 2.01 * tau / G]]), loaded.history).flowing.all()


@pytest.mark.parametrize("H", [0.0, 4e3])
def test_the_walls_tangent_is_the_derivative_of_its_resultants(H):
    random = np.random.default_rng(1)
    wall = LayeredPlate(VonMises(E, NU, FY, H), random.uniform(8, 12, (5, 4)))
    scale = np.repeat([6e-4, 2e-4], 3)
    history = wall.step(scale * random.normal(size=(5, 4, 6)), wall.virgin(5, 4)).history
    before = history.plastic.copy()
    strains, change = scale * random.normal(size=(2, 5, 4, 6))
    step = wall.step(strains, history)
    ahead, behind = (wall.step(strains + side * 1e-6 * change, history).resultants for side in (1, -1))
    assert 0.2 < (step.history.equivalent > history.equivalent).mean() < 0.9
    assert (step.tangent @ change[..., None])[..., 0] == pytest.approx((ahead - behind) / 2e-6, rel=1e-5, abs=1e-3)
    assert step.tangent == pytest.approx(step.tangent.swapaxes(-1, -2))
    assert (history.plastic == before).all()


def test_an_elastic_wall_has_the_plate_rigidities():
    wall, Q = LayeredPlate(VonMises(E, NU, FY), 10.0), Material(E=E, nu=NU).plane_stress()
    strains = np.array([[1e-4, -2e-4, 1e-4, 2e-5, 1e-5, -3e-5]])
    step = wall.step(strains, wall.virgin(1))
    assert step.tangent[0] == pytest.approx(np.kron(np.diag([10, 1000 / 12]), Q))
    assert step.resultants == pytest.approx(strains @ step.tangent[0])
    faces = max(von_mises(Q @ (strains[0, :3] + z * strains[0, 3:])) for z in (-5, 5))
    assert step.face_stress == pytest.approx([faces])
    assert step.overstress == pytest.approx([faces / FY])


@pytest.mark.parametrize(("layers", "error"), [(9, 0.025), (17, 0.007)])
def test_equal_bending_both_ways_follows_the_rectangular_section(layers, error):
    """M = Mp (1 - (k_y / k)² / 3), as for a beam, with k_y = 2 fy (1 - nu) / (E h)."""
    wall = LayeredPlate(VonMises(E, NU, FY), 10.0, layers)
    ratios = np.geomspace(1, 1000, 200)
    strains = np.outer(ratios * 2 * FY * (1 - NU) / (E * 10), [0, 0, 0, 1, 1, 0])
    moments = wall.step(strains, wall.virgin(200)).resultants[:, 3] / (FY * 100 / 4)
    assert moments == pytest.approx(1 - 1 / (3 * ratios**2), rel=error)
    assert moments[[0, -1]] == pytest.approx([2 / 3, 1])


def test_an_orthotropic_material_is_refused():
    with pytest.raises(InputError, match="isotropic"):
        VonMises.of(Material(E1=2.0, E2=1.0, nu12=0.3, G12=0.5, yield_stress=1.0))
