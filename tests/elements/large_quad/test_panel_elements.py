"""The element's own promises: corners, folds, modes, equal panels, the paper's series, and refusals."""

import runpy

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import thinwall as tw
from tests.elements.large_quad.plates import EDGES, GRID, PLYWOOD, four_panels, outlined, section, solve
from tests.models import ROOT, STEEL, MeshBuilder, rectangle
from thinwall.elements.large_quad import FAMILY
from thinwall.elements.large_quad.collocation.strip_green import strip_table
from thinwall.elements.large_quad.solutions.green import NORMAL_FORCE
from thinwall.elements.large_quad.solutions.laws import law_of
from thinwall.plugin.api import prepare

D = section().bending()[0, 0]
SIMPLE = [tw.Support(groups=EDGES, type="simple")]
PRESSURE = [tw.SurfaceLoad(groups="plate", pressure=-D)]


def test_morleys_rhombus_as_one_panel():
    """Graded triangles of degree 7 give w = 0.40784498e-3 q / D; Morley's own value is 0.408e-3."""
    slant = np.array([np.cos(np.pi / 6), 0.5, 0])
    corners = np.array([[(0, 0, 0), slant], [(1, 0, 0), slant + (1, 0, 0)]])
    case = solve(four_panels(corners), PRESSURE, SIMPLE)["load"]
    assert case.field("uz", corners.mean(axis=(0, 1))) == pytest.approx(0.40784498e-3, rel=5e-4)


def test_equilateral_triangle():
    """Woinowsky-Krieger: with altitude a, w = q a⁴ / (972 D) and M = (1 + ν) q a² / 54 at the centre."""
    corners = np.array([(-1 / 3, 3**-0.5, 0), (-1 / 3, -(3**-0.5), 0), (2 / 3, 0, 0)])
    builder = MeshBuilder().add("plate", [corners]).curve("edges", corners[[0, 1, 2, 0]])
    case = solve(builder, PRESSURE, [tw.Support(groups="edges", type="simple")])["load"]
    assert case.field("uz", (0, 0, 0)) == pytest.approx(1 / 972, rel=1e-7)
    assert case.field("M11", (0, 0, 0)) == pytest.approx(1.3 * D / 54, rel=1e-7)


def test_change_of_support_along_an_edge_converges():
    """The moments grow as r^-½ where a clamp ends, which polynomials alone follow slowly."""
    builder = rectangle(2, 1, (2, 1)).curve("half", [(0, 0, 0), (1, 0, 0)])
    supports = [*SIMPLE, tw.Support(groups="half", type="clamped")]
    coarse, fine = (
        solve(builder, PRESSURE, supports, section(order=n))["load"].field("uz", (1, 0.5, 0)) for n in (7, 14)
    )
    assert coarse == pytest.approx(fine, rel=1e-4)


@pytest.mark.parametrize("formulation", ["symmetric", "collocation"])
def test_turning_an_orthotropic_plate_changes_nothing(formulation):
    def moment(turn):
        plate = section(PLYWOOD, axis=turn @ (2, 1, 0), formulation=formulation)
        load = tw.PointLoad(at=turn @ (0.8, 1.5, 0), force=turn @ (1, 2, 3))
        case = solve(four_panels(GRID @ turn.T), [load], [tw.Support(groups="left", type="clamped")], plate)["load"]
        return [case.field(name, turn @ (0.7, 0.5, 0)) for name in ("M11", "M12", "N11", "N12")]

    assert moment(Rotation.from_rotvec((0.3, -0.8, 0.5)).as_matrix()) == pytest.approx(moment(np.eye(3)), rel=1e-4)


def test_t_junction_bends_as_a_beam():
    """With ν = 0, an end moment applied as its own stresses gives the beam's constant curvature exactly."""
    material, length = tw.Material(E=1e9, nu=0), 4.0
    builder, centroid = MeshBuilder(), -1 / 6
    for first, second in (((-1, 0), (0, 0)), ((0, 0), (1, 0)), ((0, 0), (0, -1))):
        p = np.array([[(x, y, z) for y, z in (first, second)] for x in (0, length)], float)
        builder.grid("plate", p).curve("root", p[0]).curve("tip", p[1])
    builder.curve("flange", [(length, -1, 0), (length, 0, 0), (length, 1, 0)])
    stress = tw.Profile(from_=(0, 0, centroid), to=(0, 0, centroid + 1), values=(0, 1))
    loads = [
        tw.LineLoad(groups="tip", force=(1e9 * 0.02 * 1e-3, 0, 0), profile=stress),
        tw.LineLoad(groups="flange", moment=(0, 1e9 * 0.02**3 / 12 * 1e-3, 0)),
    ]
    case = solve(builder, loads, [tw.Support(groups="root", type="clamped")], section(material))["load"]
    assert case.field("uz", [(length, 0.7, 0), (2, 0, -0.4)]) == pytest.approx([-8e-3, -2e-3], rel=1e-6)


def test_slightly_warped_panel_has_exact_rigid_motions():
    corners = GRID.copy()
    corners[1, 1, 2] = 1e-3
    part = FAMILY.build(prepare(tw.Model(mesh=four_panels(corners).mesh(), sections=[section()])))[0]
    stiffness = part.stiffness()
    assert abs(stiffness @ part.rigid_motions(np.zeros(3))).max() < 1e-11 * abs(stiffness).max()


def test_equal_panels_are_formed_once():
    part = FAMILY.build(prepare(tw.Model(mesh=rectangle(12, 9, (12, 9)).mesh(), sections=[section()])))[0]
    assert len({id(bending.element) for _, bending in part.elements}) == 5  # four corners, and all the rest


def test_one_panel_buckles_under_a_patch_as_many_do():
    load = [tw.LineLoad(groups="top", force=(0, -1e4, 0), within=tw.Box(min=(0.5, 0, -1), max=(1, 2, 1)))]
    one, six = (
        solve(rectangle(2, 1, cells), load, analysis=tw.Buckling()).to_dict()["modes"][0]["factor"]
        for cells in ((1, 1), (3, 2))
    )
    assert one == pytest.approx(six, rel=3e-4)


def test_one_triangle_has_its_own_modes():
    """A right isosceles triangle on simple edges has those modes of the square with m > n."""
    corners = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0)])
    builder = MeshBuilder().add("plate", [corners]).curve("edges", corners[[0, 1, 2, 0]])
    results = solve(builder, [], [tw.Support(groups="edges", type="diaphragm")], analysis=tw.Modal(modes=4))
    exact = np.array([5, 10, 13, 17]) * np.pi / 2 * np.sqrt(D / section().mass())
    assert [mode["frequency"] for mode in results.to_dict()["modes"]] == pytest.approx(exact, rel=2e-4)


def test_strip_solution_is_the_papers_series():
    """The paper's equation 3, for a point beyond the segment; its strip is 0 ≤ x ≤ l."""
    width, start, span, alpha, x, y = 2.0, 0.7 + 0.1j, 0.4, 1.1, 1.3, 0.9
    n = np.arange(1, 400)
    m, end = n * np.pi / width, start + span * np.exp(1j * alpha)
    S1, S2 = 1 + np.sin(alpha) ** 2, np.sin(alpha) * np.cos(alpha)
    far, near = (
        ((S1 + m * (y - at.imag)) * np.cos(m * at.real + alpha) + S2 * np.sin(m * at.real + alpha))
        * np.exp(-m * (y - at.imag))
        for at in (end, start)
    )
    series = -(width**3) / (2 * np.pi**4 * D) * np.sum((far - near) * np.sin(m * x) / n**4)
    law, ends = law_of(True, section().bending()), np.array([[start], [end]]) - width / 2
    ours = strip_table(law, width / 2, NORMAL_FORCE, np.array([x - width / 2 + 1j * y]), ends, np.ones((1, 1)))
    assert ours[0, 0, 0] == pytest.approx(series, rel=1e-6)


@pytest.mark.parametrize(
    ("corners", "words"),
    [
        ([(0, 0, 0), (2, 0, 0), (2, 2, 0.2), (0, 2, 0)], "warped"),
        ([(0, 0, 0), (2, 0, 0), (0.5, 0.5, 0), (0, 2, 0)], "re-entrant"),
        ([(0, 0, 0), (2, 0, 0), (0, 2, 0), (2, 2, 0)], "degenerate"),
        ([(0, 0, 0), (1, 0, 0), (2, 0, 0)], "degenerate"),
        ([(0, 0, 0), (300, 0, 0), (300, 1, 0), (0, 1, 0)], "100 times as long"),
    ],
)
def test_bad_cell_is_refused_with_its_number_and_position(corners, words):
    with pytest.raises(tw.InputError, match=rf"cell 1 at \[.*{words}"):
        solve(MeshBuilder().add("plate", [corners]), PRESSURE, [])


def test_web_under_the_middle_of_a_panel_is_refused():
    web = np.array([[(1, 0, 0), (1, 0, -1)], [(1, 2, 0), (1, 2, -1)]], float)
    with pytest.raises(tw.InputError, match="side of another panel inside it"):
        solve(rectangle(3, 2).grid("plate", web), PRESSURE, SIMPLE)


def test_polar_orthotropy_is_refused():
    plate = section(PLYWOOD, axis=tw.Frame(origin=(-1, 0, 0), axis=(0, 0, 1)))
    with pytest.raises(tw.InputError, match="axes that turn"):
        solve(outlined(MeshBuilder().grid("plate", GRID), GRID), PRESSURE, SIMPLE, plate)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"points": 5}, "goes with"),
        ({"formulation": "collocation", "order": 8}, "no order"),
        ({"order": 40}, "3 to 20"),
    ],
)
def test_keys_that_do_not_fit_are_refused(keys, words):
    with pytest.raises(tw.InputError, match=words):
        section(STEEL, **keys)


def test_collocation_refuses_what_it_cannot_do():
    plate = section(formulation="collocation", points=3)
    with pytest.raises(tw.InputError, match="supports inside a panel"):
        solve(rectangle(1, 1), PRESSURE, [*SIMPLE, tw.Support(at=(0.4, 0.5, 0), fix=["uz"])], plate)
    with pytest.raises(tw.InputError, match="modal analysis"):
        solve(rectangle(1, 1), [], SIMPLE, plate, analysis=tw.Modal(modes=1))


def test_example_meets_the_papers_exact_values():
    """Its bracketed values differ from converged series by up to 0.1 %."""
    example = runpy.run_path(str(ROOT / "examples" / "four_panel_square" / "tables.py"))
    for table in example["TABLES"]:
        for (name, (_, exact)), ours in zip(table.printed.items(), example["computed"](table)):
            assert ours == pytest.approx(exact, rel=1.5e-3), (table.title, name)


def test_point_force_on_a_side_beside_a_vertex_is_warned_of():
    results = solve(rectangle(2, 1, (2, 1)), [tw.PointLoad(at=(1.001, 1, 0), force=(0, -1, 0))])
    assert any("Put a mesh node under it" in note for note in results.notes)
