"""The suite notices a wrong factor or sign in each family and each analysis. plant.py puts the faults in.

No regression value is among the tests that notice: each has an independent reference.
"""

import subprocess
import sys
from xml.etree import ElementTree

import pytest

from tests.faults.plant import ELSEWHERE
from tests.models import ROOT
from thinwall.elements.registry import BUILT_IN

NOTICED_BY = {
    "strip stiffness": ("elements/strip/test_closed_forms.py", "test_plate_matches_naviers_series"),
    "strip resultants": ("elements/strip/test_closed_forms.py", "test_plate_matches_naviers_series"),
    "strip mass": ("analysis/modes/test_modes.py", "test_square_plate_has_its_double_modes"),
    "strip geometric_stiffness": ("analysis/modes/test_modes.py", "test_factors_far_from_one"),
    "strip free_strain_load": (
        "elements/strip/test_closed_forms.py",
        "test_heated_top_flange_bends_a_box_as_beam_theory_says",
    ),
    "large-quad stiffness": ("elements/large_quad/test_panel_elements.py", "test_morleys_rhombus_as_one_panel"),
    "large-quad resultants": ("elements/large_quad/test_panel_elements.py", "test_equilateral_triangle"),
    "large-quad mass": ("elements/large_quad/test_panel_elements.py", "test_one_triangle_has_its_own_modes"),
    "large-quad geometric_stiffness": ("analysis/modes/test_modes.py", "test_shear_couples_harmonics"),
    "large-quad free_strain_load": ("elements/large_quad/test_panel_loads.py", "test_temperature"),
    "shell stiffness": (
        "elements/shell/test_shell_accuracy.py",
        "test_the_rate_at_which_a_plates_deflection_converges",
    ),
    "shell resultants": ("elements/shell/test_shell_accuracy.py", "test_moments_and_shears_of_an_orthotropic_plate"),
    "shell mass": ("elements/shell/test_shell_contract.py", "test_mass_and_prestress_are_exact_for_rigid_motions"),
    "shell geometric_stiffness": (
        "elements/shell/test_shell_contract.py",
        "test_mass_and_prestress_are_exact_for_rigid_motions",
    ),
    "shell free_strain_load": ("elements/shell/test_shell_contract.py", "test_temperature"),
    "shell deformable": ("elements/shell/test_shell_collapse.py", "test_a_moment_rolls_a_strip_past_a_whole_turn"),
    "beam stiffness": ("elements/members/test_beam.py", "test_tip_loads_give_every_stiffness_and_sign"),
    "beam resultants": ("elements/members/test_beam.py", "test_tip_loads_give_every_stiffness_and_sign"),
    "beam mass": ("elements/members/test_member_modes.py", "test_bending_and_torsional_frequencies"),
    "beam geometric_stiffness": ("elements/members/test_member_modes.py", "test_eulers_and_engessers_columns"),
    "beam free_strain_load": (
        "elements/members/test_beam.py",
        "test_temperature_moves_a_free_beam_and_stresses_a_held_one",
    ),
    "beam deformable": ("elements/members/test_member_collapse.py", "test_a_moment_rolls_a_beam_into_two_circles"),
    "bar stiffness": ("elements/members/test_bar.py", "test_two_bars_carry_an_apex_load_however_they_are_meshed"),
    "bar resultants": ("elements/members/test_bar.py", "test_two_bars_carry_an_apex_load_however_they_are_meshed"),
    "bar mass": ("elements/members/test_member_modes.py", "test_a_bars_mass_and_string_stiffness"),
    "bar geometric_stiffness": ("elements/members/test_member_modes.py", "test_a_bars_mass_and_string_stiffness"),
    "bar deformable": ("elements/members/test_bar.py", "test_a_plane_truss_needs_no_support_across_its_plane"),
    "box-beam stiffness": ("elements/box_beam/test_box_axis.py", "test_a_closed_ring_pinched_across_its_diameter"),
    "box-beam resultants": ("elements/box_beam/test_box_statics.py", "test_classical_theory_is_equation_48"),
    "box-beam mass": ("elements/box_beam/test_box_finite.py", "test_frequencies_of_a_slender_span"),
    "box-beam geometric_stiffness": (
        "elements/box_beam/test_box_finite.py",
        "test_a_load_on_the_top_flange_buckles_sooner",
    ),
    "box-beam free_strain_load": (
        "elements/box_beam/test_box_statics.py",
        "test_a_free_arc_grows_with_heat_and_keeps_its_shape",
    ),
    "box-beam deformable": ("elements/box_beam/test_box_finite.py", "test_rolls_up_twice"),
    "cylinder-panel stiffness": (
        "elements/cylinder_panel/test_panel_linear.py",
        "test_donnell_is_the_papers_two_equations",
    ),
    "cylinder-panel resultants": (
        "elements/cylinder_panel/test_panel_linear.py",
        "test_donnell_is_the_papers_two_equations",
    ),
    "cylinder-panel mass": ("elements/cylinder_panel/test_panel_linear.py", "test_frequencies_of_a_shallow_shell"),
    "cylinder-panel geometric_stiffness": (
        "elements/cylinder_panel/test_panel_linear.py",
        "test_buckling_coefficients",
    ),
    "cylinder-panel free_strain_load": ("elements/cylinder_panel/test_panel_linear.py", "test_temperature"),
    "cylinder-panel deformable": (
        "elements/cylinder_panel/test_panel_nonlinear.py",
        "test_an_imperfection_grows_as_southwell_has_it",
    ),
    "bar free_strain_load": ("elements/members/test_bar.py", "test_a_heated_bar_that_is_free_to_grow_has_no_force"),
    "combination factors": (
        "assembly/test_loads_and_supports.py",
        "test_patch_is_cut_exactly_on_the_true_curved_surface",
    ),
    "reactions": ("assembly/test_joins.py", "test_uniform_pull_and_bending_cross_a_join"),
    "load intensity": ("assembly/test_joins.py", "test_uniform_pull_and_bending_cross_a_join"),
    "eigenproblem": ("analysis/modes/test_modes.py", "test_square_plate_has_its_double_modes"),
    "total mass": ("analysis/modes/test_modes.py", "test_effective_masses_of_a_plate"),
    "signature stress": ("analysis/prismatic/signature/test_signature.py", "test_whole_curve_of_a_simple_plate"),
    "sector coefficient": ("analysis/prismatic/sector/test_sector_equation.py", "test_a_narrow_sector_is_a_rectangle"),
    "sector true load": ("analysis/prismatic/sector/test_sector_model.py", "test_true_load_and_warning"),
    "imperfection size": (
        "analysis/nonlinear/test_path.py",
        "test_an_imperfect_column_follows_southwell_and_then_the_elastica",
    ),
    "imperfection side": (
        "analysis/nonlinear/test_path.py",
        "test_an_imperfect_column_follows_southwell_and_then_the_elastica",
    ),
    "nonlinear load": (
        "analysis/nonlinear/test_path.py",
        "test_elastica_by_load_by_control_and_by_imposed_displacement",
    ),
    "cut loads": ("analysis/post/test_cuts.py", "test_a_skew_cut_through_a_patch_carries_what_lies_beyond"),
    "cut stresses": ("analysis/post/test_cuts.py", "test_a_cut_between_supported_edges_integrates_the_moment"),
    "influence surfaces": ("analysis/influence/test_influence.py", "test_the_adjoint_gives_what_the_load_does"),
    "traffic vehicles": ("analysis/traffic/test_traffic.py", "test_the_worst_shear_has_an_axle_beside_the_cut"),
    "traffic lane load": ("analysis/traffic/test_traffic.py", "test_the_worst_shear_has_an_axle_beside_the_cut"),
    "multiple presence": ("analysis/traffic/test_traffic.py", "test_hl93_takes_the_worse_of_truck_and_tandem"),
    "superelement": ("analysis/superelement/test_superelement.py", "test_a_plate_between_rigid_ends_is_a_beam"),
    "error estimate": ("analysis/accuracy/test_accuracy.py", "test_the_estimate_on_known_sequences"),
    "face stresses": ("analysis/post/test_fields.py", "test_a_hogging_moment_pulls_the_face_towards_the_normal"),
    "buckling mode size": ("analysis/modes/test_modes.py", "test_a_buckling_mode_has_a_largest_displacement_of_one"),
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", NOTICED_BY)
def test_a_planted_fault_fails_an_assertion(fault, tmp_path):
    file, test = NOTICED_BY[fault]
    report = tmp_path / "report.xml"
    options = ["-x", "-p", "no:cacheprovider", "-p", "tests.faults.plant", "--fault", fault, f"--junitxml={report}"]
    run = subprocess.run(
        [sys.executable, "-m", "pytest", *options, f"tests/{file}::{test}"], cwd=ROOT, capture_output=True, text=True
    )
    failures = [failure.get("message") for failure in ElementTree.parse(report).iter("failure")]
    assert failures and failures[0].startswith(("assert", "AssertionError")), run.stdout


def test_every_family_and_every_listed_fault_is_tried():
    for_all = ("stiffness", "resultants", "mass", "geometric_stiffness", "free_strain_load")
    wanted = {f"{element} {method}" for element in BUILT_IN for method in for_all} | set(ELSEWHERE)
    assert wanted - set(NOTICED_BY) == set()
