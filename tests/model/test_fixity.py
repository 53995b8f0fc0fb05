"""A support's keys, decoded. The manual's table of supports is the source of every expected value."""

import numpy as np
import pytest

import thinwall as tw

POINT = np.array([[0.0, 2, 5]])
ABOUT_Z = tw.Frame(origin=(0, 0, 0), axis=(0, 0, 1))
X, Y, Z = np.eye(3)


def projector(vectors):
    return sum((np.outer(vector, vector) for vector in vectors), np.zeros((3, 3)))


@pytest.mark.parametrize(
    ("keys", "translations", "rotations"),
    [
        ({"type": "clamped"}, [X, Y, Z], [X, Y, Z]),
        ({"type": "pinned"}, [X, Y, Z], []),
        ({"type": "symmetry", "normal": (0, 3, 4)}, [0.6 * Y + 0.8 * Z], [X, 0.8 * Y - 0.6 * Z]),
        ({"fix": ["rz", "ux", "warping"]}, [X], [Z]),
        ({"fix": ["ur", "rt"], "frame": ABOUT_Z}, [Y], [X]),
        ({"stiffness": {"uz": 5.0}}, [Z], []),
    ],
)
def test_every_view_of_a_fixity_has_the_manuals_directions(keys, translations, rotations):
    fixity = tw.Support(groups="a", **keys).fixity()
    (directions,) = fixity.directions(POINT)
    for found in (directions[:, :3], fixity.translations(POINT)[0]):
        assert projector(found) == pytest.approx(projector(translations))
    for found in (directions[:, 3:], fixity.rotations(POINT)[0]):
        assert projector(found) == pytest.approx(projector(rotations))


@pytest.mark.parametrize(
    ("keys", "modes"),
    [
        ({"type": "clamped"}, ["distortion", "warping"]),
        ({"type": "diaphragm"}, ["distortion"]),
        ({"type": "symmetry", "normal": (1, 0, 0)}, ["warping"]),
        ({"fix": ["ux", "uy", "uz", "rx", "ry", "rz"]}, []),
        ({"stiffness": {"distortion": 1.0}}, ["distortion"]),
    ],
)
def test_the_section_modes_that_it_acts_on(keys, modes):
    fixity = tw.Support(groups="a", **keys).fixity()
    assert [mode for mode in ("distortion", "warping") if fixity.acts_on(mode)] == modes


def test_a_fix_of_all_six_holds_as_much_as_a_clamp_and_springs_or_a_settlement_do_not():
    six = ["ux", "uy", "uz", "rx", "ry", "rz"]
    (settlement,) = tw.Displacement(groups="a", values=dict.fromkeys(six, 0.1)).effects()
    assert tw.Support(groups="a", fix=six).fixity().holds_everything
    assert not tw.Support(groups="a", stiffness=dict.fromkeys(six, 1.0)).fixity().holds_everything
    assert not settlement.fixity.holds_everything
