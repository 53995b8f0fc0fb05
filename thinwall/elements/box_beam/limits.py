"""Where one mode of distortion is not enough, and the user must be told.

docs/theory/box-beam.md lists these limits, with the errors against shell models that they stand for.
"""

import numpy as np

from thinwall.arrays import TINY, Floats, grouped, length, show
from thinwall.elements.box_beam.axis import Axis
from thinwall.elements.box_beam.layout import MEAN_FLOWS, POINTS_PER_WALL, WALL_COUNT, WALL_N11
from thinwall.elements.box_beam.search import points_on_girders
from thinwall.elements.box_beam.section import BoxBeam
from thinwall.elements.box_beam.walls import Walls
from thinwall.elements.protocol.family import Context
from thinwall.model.errors import InputError

_OVALISING = 1.4  # H² / (R t) of curved walls that is worth a note
_CURVED_WALLS = 2.0  # and worth a warning
_FOLDING = 1.8  # the cross-section's size over the radius; at 2 the inner wall passes through the centre of curvature
_SHORT_SPAN = 5  # span over the cross-section's size, below which shear lag adds several per cent
_THICK_WALL = 0.15  # of the cross-section's size across that wall
_KINK = np.radians(1)  # between two pieces
_COARSE_CELL = np.radians(20)  # through which the axis turns in one piece
_LARGE_DISTORTION = 0.05  # ψ

_AT_NODE = 1e-4  # of the model's size: a diaphragm this near to a corner is at it
_NEVER_BUCKLES = 1e100  # a larger buckling factor comes from a floor on a divisor

# The buckling coefficients k of a long plate on simple edges.
_K_COMPRESSION, _K_BENDING, _K_SHEAR = 4, 23.9, 5.34
_OUTER_POINT = 0.8611  # u of a wall's last wall point

_CURE = 'Model the walls with element = "strip" (or "shell", off a circular or straight axis).'


# The shape and the supports


def check_shape(axis: Axis, context: Context, reach: Floats) -> None:
    """Refuse a shape that is impossible, and add notes where the theory does not suit it. `reach` is the part's."""
    curvatures = abs(axis.sampled_curvatures).max(axis=1)  # (pieces, 3): the greatest about each local axis
    load_points = points_on_girders(axis, [load.points for load in context.loads], reach)
    loaded_on_walls = axis.section_of[load_points.pieces[load_points.on_wall]]
    notes = context.notes
    for index, pieces in grouped(axis.section_of):
        section = axis.sections[index]
        _, vertical, in_plan = curvatures[pieces].max(axis=0)
        _refuse_folding(section, axis.section_keys[index], vertical, in_plan)
        notes += _curved_walls(section, vertical, in_plan)
        if section.twist and index in loaded_on_walls:
            notes.append(
                f"Warning: {section.label} is pre-twisted and loaded on its walls. Its distortion may then be 10 % too "
                'small. For a check, model the walls with element = "shell"; a strip cannot twist.'
            )
        if max(section.flange_thickness / section.height, section.web_thickness / section.width) > _THICK_WALL:
            notes.append(f'Warning: the walls of {section.label} are not thin. Use element = "beam" or solids.')
    notes += _coarse_cells(axis, curvatures)
    notes += _corners(axis, context)
    notes += _short_spans(axis, context, reach)


def _refuse_folding(section: BoxBeam, key: int, vertical: float, in_plan: float) -> None:
    """`vertical` and `in_plan` are the axis's greatest curvatures about local y and z."""
    if in_plan * section.width + vertical * section.height > _FOLDING:
        raise InputError(
            f"the axis has a radius of {1 / max(in_plan, vertical):.4g}, so the inner wall folds over itself. Check "
            "the section's units, or draw the bend wider.",
            "sections",
            key,
        )


def _curved_walls(section: BoxBeam, vertical: float, in_plan: float) -> list[str]:
    """A curve in plan makes shells of the webs, and a vertical curve of the flanges. The cross-section ovalises."""
    measure, name = max(
        (section.height**2 * in_plan / section.web_thickness, "webs, H²"),
        (section.width**2 * vertical / section.flange_thickness, "flanges, B²"),
    )
    finding = f"{section.label} has curved {name}/(R t) = {measure:.2g}"
    if measure > _CURVED_WALLS:
        return [
            f"Warning: {finding}. Above {_CURVED_WALLS:g} they act as shells, and a box beam is too stiff: by several "
            f"per cent under vertical loads, and by more in bending in the plane of the curve. {_CURE}"
        ]
    if measure > _OVALISING:
        return [f"In bending in the plane of its curve the box beam is about 4 % too stiff: {finding}."]
    return []


def _coarse_cells(axis: Axis, curvatures: Floats) -> list[str]:
    """A warning if a piece turns too far for its curve to be sure. `curvatures` (pieces, 3) are the greatest."""
    angles = length(curvatures[:, 1:]) * axis.lengths  # the twist does not bend the axis
    if angles.max() > _COARSE_CELL:
        middle = axis.points(np.array(angles.argmax()), np.array(0.5))
        return [
            f"Warning: a box-beam cell at {show(middle)} turns by {np.degrees(angles.max()):.0f}°, so the smooth axis "
            "through the nodes is uncertain. Use more cells there."
        ]
    return []


def _corners(axis: Axis, context: Context) -> list[str]:
    """Only a diaphragm makes sense of a corner. A pier that meets a girder which runs on makes none."""
    nodes = axis.end_nodes.ravel()
    meets_another = np.bincount(nodes)[nodes] > 1
    is_corner = (meets_another & (axis.links.partner < 0)) | (axis.links.kink > _KINK)
    corners = axis.mesh.points[np.unique(nodes[is_corner])]
    for restraint in context.restraints:
        if len(corners) and restraint.fixity.acts_on("distortion") and not restraint.fixity.imposed:
            distances = length(corners[:, None] - restraint.points).min(axis=1, initial=np.inf)
            corners = corners[distances > _AT_NODE * axis.mesh.size]
    if len(corners):
        return [
            f"Warning: box beams meet at an angle at {show(corners[0])} ({len(corners)} such nodes). Forces "
            "and moments pass there, but the distortion that the corner causes is left out. If it has a diaphragm, "
            'say so with fix = ["distortion"]; if not, model the corner with element = "shell".'
        ]
    return []


def _short_spans(axis: Axis, context: Context, reach: Floats) -> list[str]:
    """The mean span of each girder is its length over the gaps between its bearings; a cantilever counts twice."""
    girder_of = axis.girder_of
    point_sets = [restraint.points for restraint in context.restraints if restraint.fixity.is_bearing]
    bearings = points_on_girders(axis, point_sets, reach)
    # The bearings of one cross-section count once.
    rounded_centres = (axis.points(bearings.pieces, bearings.t) / reach.max()).round()
    distinct = np.unique(np.column_stack([girder_of[bearings.pieces], rounded_centres]), axis=0)
    bearing_counts = np.bincount(distinct[:, 0].astype(int), minlength=girder_of.max() + 1)
    spans = np.bincount(girder_of, axis.lengths) / np.maximum(bearing_counts - 1, 0.5)
    sizes = 2 * axis.walls.corner[axis.section_of].max(axis=1)
    ratios = spans[girder_of] / sizes
    if ratios.min() < _SHORT_SPAN:
        section = axis.sections[axis.section_of[ratios.argmin()]]
        return [
            f"Warning: {section.label} spans only {ratios.min():.2g} times its "
            f"size. Shear lag then raises deflections and corner stresses, and a box beam has none. {_CURE}"
        ]
    return []


# The stresses


def local_buckling_factor(walls: Walls, states: Floats) -> float:
    """About the factor λ on these stress states (elements, Gauss points, state) at which a wall buckles on its own.

    Each wall counts as a long plate on simple edges. With its compression, bending and shear each over its own
    critical value k π² D / b², the interaction is λ c + (λ m)² + (λ s)² = 1.
    """
    N11 = states[..., WALL_N11].reshape(*states.shape[:2], WALL_COUNT, POINTS_PER_WALL)
    edge_bending = (N11[..., -1] - N11[..., 0]) / (2 * _OUTER_POINT)
    D = walls.plate_modulus[:, None] * walls.thickness**3 / 12
    b = 2 * walls.half_lengths
    euler = (np.pi**2 * D / b**2)[:, None]
    c = -N11.mean(axis=-1) / (_K_COMPRESSION * euler)
    m = edge_bending / (_K_BENDING * euler)
    s = states[..., MEAN_FLOWS] / (_K_SHEAR * euler)
    twice_inverse = c + np.sqrt(c**2 + 4 * (m**2 + s**2))  # 2 / λ
    return float(2 / max(twice_inverse.max(), TINY))


def note_local_buckling(walls: Walls, states: Floats, notes: list[str]) -> None:
    """Tell a buckling analysis about the mode that it cannot find."""
    factor = local_buckling_factor(walls, states)
    if factor < _NEVER_BUCKLES:
        notes.append(
            f"A box beam has no local buckling. As a plate on simple edges, its weakest wall would buckle at about "
            f"the factor {factor:.3g}, so any higher buckling factor is unsafe."
        )


def warnings(walls: Walls, states: Floats, distortion: Floats) -> list[str]:
    """The warnings for one step of a nonlinear analysis, from its stress states and its nodes' ψ."""
    warnings = []
    largest = abs(distortion).max()
    if largest > _LARGE_DISTORTION:
        warnings.append(
            f"Warning: a box beam's distortion reaches {largest:.3f}. Beyond {_LARGE_DISTORTION} one mode is too "
            'stiff, by 2 % and more. Model the walls with element = "shell"; a strip is linear.'
        )
    factor = local_buckling_factor(walls, states)
    if factor < 1:
        warnings.append(
            f"Warning: a wall of a box beam carries {1 / factor:.2g} times its local buckling load, and a box beam "
            'does not see that. Model the walls with element = "shell".'
        )
    return warnings
