"""A box's longitudinal stress, split by its causes; the distortion ratio, and the flanges' effective widths.

    total = axial + bending + warping + distortion + shear lag

docs/design-values.md defines each of these.
"""

from typing import Any

import numpy as np

from thinwall.analysis.post.cuts.box import BoxSection, Flange
from thinwall.analysis.post.cuts.cutter import Cutter
from thinwall.analysis.post.cuts.prepared import SolvedCases, prepare_cut, section_forces
from thinwall.analysis.post.cuts.walls import sample_walls
from thinwall.analysis.post.cuts.warping import warping_rates
from thinwall.analysis.post.fields import Solution
from thinwall.arrays import Floats, dot
from thinwall.assembly.system import System
from thinwall.model.cuts import Cut
from thinwall.model.errors import InputError

_NEGLIGIBLE = 1e-3  # of the largest stress: a ratio to less than this means nothing


def split_tables(
    system: System, cutter: Cutter, cut: Cut, cases: SolvedCases, solution: Solution, factors: Floats
) -> list[dict[str, Any]]:
    """A cut's table "split" for each column of `solution`. `factors` (cases, columns) give those from the cases."""

    def torques(points: Floats, normals: Floats) -> Floats:
        """(points, cases): the torque at further cuts along the girder."""
        cuts = [Cut(name="", at=point, normal=normal, radius=cut.radius) for point, normal in zip(points, normals)]
        prepared = [prepare_cut(system, cutter, further, f'the cut "{cut.name}"') for further in cuts]
        moments = section_forces(system, prepared, cases)[:, 3:]
        return dot(moments.swapaxes(1, 2), normals[:, None])

    crossing = cutter.cross(cut)
    samples = sample_walls(crossing, solution)
    if samples is None:
        raise InputError("the cut crosses neither plates nor a box beam. Remove this key.")
    box = BoxSection(samples, crossing.plane.normal)
    rates = warping_rates(system, box, crossing.plane, torques) @ factors
    stresses = _stresses_by_cause(box, rates)
    tables = []
    for column in range(solution.columns):
        in_column = {cause: values[:, column] for cause, values in stresses.items()}
        tables.append(_table(box, in_column))
    return tables


def _stresses_by_cause(box: BoxSection, rates: Floats) -> dict[str, Floats]:
    """Stresses (samples, columns), given the warping rate β′ in each column.

    Each shape of strain takes the share of the total that does work on it: its projection, with the weights E dA.
    """
    samples = box.samples
    E = samples.moduli[:, :1]
    total = samples.forces / (E * samples.thickness[:, None])
    plane = box.plane_strain(total)
    axial = np.broadcast_to(box.E_dA @ total / box.E_dA.sum(), total.shape)
    warping = -np.outer(box.warping, rates)
    weighted_shape = box.E_dA * box.distortion
    amplitudes = weighted_shape @ (total - warping) / (weighted_shape @ box.distortion)
    distortion = np.outer(box.distortion, amplitudes)
    strains = {
        "total": total,
        "axial": axial,
        "bending": plane - axial,
        "warping": warping,
        "distortion": distortion,
        "shear_lag": total - plane - warping - distortion,
    }
    return {cause: E * strain for cause, strain in strains.items()}


def _table(box: BoxSection, stresses: dict[str, Floats]) -> dict[str, Any]:
    """The table "split", from one column's stresses (samples,)."""
    least_stress = _NEGLIGIBLE * abs(stresses["total"]).max()
    is_corner = box.samples_at(box.corners)
    at_corners = {cause: float(abs(values[is_corner]).max()) for cause, values in stresses.items()}
    left, up = box.yz.T
    positions = dict(zip("xyz", box.samples.points.T)) | {"across": -left, "up": up, "segment": box.samples.segment}

    table: dict[str, Any] = {}
    if at_corners["bending"] > least_stress:
        table["distortion_ratio"] = at_corners["distortion"] / at_corners["bending"]
    table["at_corners"] = at_corners
    table["flanges"] = {name: _widths(box, flange, stresses, least_stress) for name, flange in box.flanges.items()}
    table["stresses"] = {name: values.tolist() for name, values in (positions | stresses).items()}
    return table


def _widths(box: BoxSection, flange: Flange, stresses: dict[str, Floats], least_stress: float) -> dict[str, float]:
    """A flange's width, and its effective width: the width times its mean stress over its stress at the webs.

    Each of those stresses is taken against beam theory's, which may slope across the flange.
    """
    samples = box.samples
    width = float(samples.lengths[flange.samples].sum())
    beam_theory = stresses["axial"] + stresses["bending"]
    without_and_with_lag = np.array([beam_theory, beam_theory + stresses["shear_lag"]])
    areas = (samples.lengths * samples.thickness)[flange.samples]
    beam_mean, mean = np.average(without_and_with_lag[:, flange.samples], axis=1, weights=areas)
    is_at_web = flange.samples & box.samples_at(flange.corners)
    beam_at_webs, at_webs = without_and_with_lag[:, is_at_web].mean(axis=1)
    if min(abs(beam_mean), abs(at_webs)) <= least_stress:
        return {"width": width}
    return {"width": width, "effective_width": float(width * (mean / beam_mean) / (at_webs / beam_at_webs))}
