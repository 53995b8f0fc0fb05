"""A box's longitudinal stress, split by its causes; the distortion ratio, and the flanges' effective widths."""

from typing import Any

import numpy as np

from thinwall.analysis.post.cuts.box import BoxSection
from thinwall.analysis.post.cuts.crossing import Cutter
from thinwall.analysis.post.cuts.sections import prepare, section_forces
from thinwall.analysis.post.cuts.twisting import warping_rate
from thinwall.analysis.post.cuts.walls import walls_at
from thinwall.analysis.post.fields import Solution
from thinwall.arrays import Floats, Mask, dot
from thinwall.assembly.loads import LoadCases
from thinwall.assembly.system import System
from thinwall.model.cuts import Cut
from thinwall.model.errors import InputError

_NEGLIGIBLE = 1e-3  # of the largest stress: a ratio to less than this means nothing


def split_tables(
    system: System, cutter: Cutter, cut: Cut, loads: LoadCases, solution: Solution, held: Floats, factors: Floats
) -> list[dict[str, Any]]:
    """One for each column. `held` are the cases' forces in the supports' rows."""

    def torques(points: Floats, normals: Floats) -> Floats:
        near = [Cut(name="", at=at, normal=normal, radius=cut.radius) for at, normal in zip(points, normals)]
        sections = [prepare(system, cutter, one, f'the cut "{cut.name}"') for one in near]
        forces = np.array(section_forces(system, sections, loads, solution.only(range(len(loads.cases))), held))
        return dot(forces[:, 3:].swapaxes(1, 2), normals[:, None])

    crossing = cutter.cross(cut)
    if not (walls := walls_at(crossing, solution)):
        raise InputError("the cut crosses neither plates nor a box beam. Remove this key.")
    box = BoxSection(walls, crossing.plane.normal)
    parts = _parts(box, warping_rate(system, box, crossing.plane, torques) @ factors)
    return [
        _table(box, {name: values[:, column] for name, values in parts.items()}) for column in range(solution.columns)
    ]


def _parts(box: BoxSection, rates: Floats) -> dict[str, Floats]:
    """Stresses (samples, columns). Each shape takes the part of the strain that does work on it."""
    E, weights = box.walls.moduli[:, :1], box.weights
    total = box.walls.forces / (E * box.walls.thickness[:, None])
    plane, warping = box.plane_part(total), -np.outer(box.warping, rates)
    axial = np.broadcast_to(weights @ total / weights.sum(), total.shape)
    test = weights * box.distortion
    distortion = np.outer(box.distortion, test @ (total - warping) / (test @ box.distortion))
    strains = {"total": total, "axial": axial, "bending": plane - axial, "warping": warping, "distortion": distortion}
    return {name: E * own for name, own in (strains | {"shear_lag": total - plane - warping - distortion}).items()}


def _table(box: BoxSection, stresses: dict[str, Floats]) -> dict[str, Any]:
    corners, least = box.at_corners(box.corners), _NEGLIGIBLE * abs(stresses["total"]).max()
    largest = {name: float(abs(values[corners]).max()) for name, values in stresses.items()}
    flanges = {name: _widths(box, *flange, stresses, least) for name, flange in box.flanges().items()}
    ratio = {"distortion_ratio": largest["distortion"] / largest["bending"]} if largest["bending"] > least else {}
    cell_points = dict(zip("xyz", box.walls.points.T)) | {
        "across": -box.yz[:, 0],
        "up": box.yz[:, 1],
        "segment": box.walls.wall,
    }
    listed = {name: values.tolist() for name, values in (cell_points | stresses).items()}
    return ratio | {"at_corners": largest, "flanges": flanges, "stresses": listed}


def _widths(
    box: BoxSection, flange: Mask, corners: Floats, stresses: dict[str, Floats], least: float
) -> dict[str, float]:
    """The mean stress over that at the webs. Each is taken against beam theory's, which may slope across the flange."""
    beam = stresses["axial"] + stresses["bending"]
    both, width = np.array([beam, beam + stresses["shear_lag"]]), float(box.walls.lengths[flange].sum())
    beam_mean, mean = np.average(both[:, flange], 1, (box.walls.lengths * box.walls.thickness)[flange])
    beam_edge, edge = both[:, flange & box.at_corners(corners)].mean(axis=1)
    if min(abs(beam_mean), abs(edge)) <= least:
        return {"width": width}
    return {"width": width, "effective_width": float(width * (mean / beam_mean) / (edge / beam_edge))}
