"""A girder that is plates for one stretch and a box beam for the rest, against one that is strips throughout."""

import numpy as np
import pytest

import thinwall as tw
from tests.elements.box_beam.boxes import TF, TW, B, H, section
from tests.models import STEEL, along, box, girder

LENGTH, RADIUS = 16.0, 25.0


def cantilever(plated, element="strip", width=B):
    fine = element == "shell"
    builder = girder(box(B, H), np.linspace(0, plated, 33 if fine else 9), RADIUS, rows=6 if fine else 1)
    plate = tw.Shell if fine else tw.Strip
    sections = [
        plate(groups=["top", "bottom"], material=STEEL, thickness=TF),
        plate(groups=["webs"], material=STEEL, thickness=TW),
    ]
    if plated < LENGTH:
        builder.curve("girder", along(0, np.linspace(plated, LENGTH, 9), H / 2, RADIUS))
        sections.append(section(width=width))
    load = tw.PointLoad(at=along(B / 2, 9.0, H, RADIUS), force=[2e3, 1e3, -1e4])
    supports = [tw.Support(groups=["start"], type="clamped")]
    return tw.solve(tw.Model(mesh=builder.mesh(), sections=sections, supports=supports, loads=[load]))["load"]


@pytest.mark.parametrize("element", ["strip", "shell"])
def test_forces_distortion_and_warping_pass_the_join(element):
    whole, mixed = cantilever(LENGTH), cantilever(7.0, element)
    corners = along(np.array([[-B / 2], [B / 2]]), [4.0, 6.5, 7.5, 12.0], 0, RADIUS)
    assert mixed.field("uz", corners) == pytest.approx(whole.field("uz", corners), rel=0.01)
    tilts = [np.diff(case.field("uz", corners), axis=0) for case in (mixed, whole)]
    assert tilts[0] == pytest.approx(tilts[1], abs=0.03 * abs(tilts[1]).max())
    flange = along(np.array([-0.2, 0.2]), 6.0, H, RADIUS)
    exact = whole.field("N11", flange, axis=[-np.sin(0.24), np.cos(0.24), 0])
    assert mixed.field("N11", flange, axis=[-np.sin(0.24), np.cos(0.24), 0]) == pytest.approx(exact, rel=0.03)
    assert list(mixed.reactions["start"].values()) == pytest.approx([-2e3, -1e3, 1e4], rel=1e-5)


def test_a_box_that_does_not_fit_its_plates_is_refused():
    with pytest.raises(tw.InputError, match="cannot be joined"):
        cantilever(7.0, width=1.1 * B)
