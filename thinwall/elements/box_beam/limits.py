"""Where one mode of distortion is not enough, and the user must be told."""

import numpy as np

from thinwall.arrays import Floats, grouped, length, show
from thinwall.elements.box_beam.axis import Axis
from thinwall.elements.box_beam.division import girders, located
from thinwall.elements.box_beam.law import FLOWS, STRETCHING
from thinwall.elements.box_beam.section import BoxBeam
from thinwall.elements.box_beam.walls import PER_WALL, Walls
from thinwall.elements.protocol.family import Context
from thinwall.model.errors import InputError

_CURE = 'Model the walls with element = "strip" (or "shell", off a circular or straight axis).'
_OVALISING, _CURVED_WALLS = 1.4, 2.0  # of H² / (R t): worth a note, and worth a warning
_SHORT = 5  # span over width, below which shear lag adds several per cent
_THICK = 0.15
_KINK = np.radians(1)
_COARSE = np.radians(20)
_LARGE_DISTORTION = 0.05


def check_shape(axis: Axis, context: Context, reach: Floats) -> None:
    t, notes = np.array([0.1, 0.5, 0.9]), context.notes
    curvatures = abs(axis.curvatures(np.arange(len(axis.section))[:, None], t)).max(axis=1)
    loaded = np.concatenate([np.zeros((0, 3)), *(use.points for use in context.loads)])
    _, pieces, _, offsets = located(axis, loaded, reach)
    for index, own in grouped(axis.section):
        section = axis.sections[index]
        _curved_walls(axis, index, curvatures[own].max(axis=0), notes)
        if section.twist and offsets[axis.section[pieces] == index].any():
            notes.append(
                f"Warning: {section.label} is pre-twisted and loaded on its walls. Its distortion may then be 10 % too "
                'small. For a check, model the walls with element = "shell"; a strip cannot twist.'
            )
        if max(section.flange_thickness / section.height, section.web_thickness / section.width) > _THICK:
            notes.append(f'Warning: the walls of {section.label} are not thin. Use element = "beam" or solids.')
    if (turns := length(curvatures[:, 1:]) * axis.lengths).max() > _COARSE:
        where = show(axis.at(np.array(turns.argmax()), np.array(0.5))[0])
        notes.append(
            f"Warning: a box-beam cell at {where} turns by {np.degrees(turns.max()):.0f}°, so the smooth axis through "
            "the nodes is uncertain. Use more cells there."
        )
    _corners(axis, context)
    _short_spans(axis, context, reach)


def _curved_walls(axis: Axis, index: int, curvatures: Floats, notes: list[str]) -> None:
    section: BoxBeam = axis.sections[index]
    _, vertical, in_plan = curvatures
    if in_plan * section.width + vertical * section.height > 1.8:
        raise InputError(
            f"the axis has a radius of {1 / max(in_plan, vertical):.4g}, so the inner wall folds over itself. Check "
            "the section's units, or draw the bend wider.",
            *("sections", axis.keys[index]),
        )
    measure, name = max(
        (section.height**2 * in_plan / section.web_thickness, "webs, H²"),
        (section.width**2 * vertical / section.flange_thickness, "flanges, B²"),
    )
    found = f"{section.label} has curved {name}/(R t) = {measure:.2g}"
    if measure > _CURVED_WALLS:
        notes.append(
            f"Warning: {found}. Above {_CURVED_WALLS:g} they act as shells, and a box beam is too stiff: by several "
            f"per cent under vertical loads, and by more in bending in the plane of the curve. {_CURE}"
        )
    elif measure > _OVALISING:
        notes.append(f"In bending in the plane of its curve the box beam is about 4 % too stiff: {found}.")


def _corners(axis: Axis, context: Context) -> None:
    """Only a diaphragm makes sense of a corner. A pier that meets a girder which runs on makes none."""
    nodes, points = axis.ends.ravel(), axis.mesh.points
    loose = (axis.linked < 0) & (np.bincount(nodes)[nodes] > 1)
    suspects = np.unique(nodes[loose | (axis.kinks > _KINK)])
    for held in context.restraints if len(suspects) else []:
        if held.fixity.acts_on("distortion") and not held.fixity.imposed:
            gaps = length(points[suspects, None] - held.points).min(axis=1, initial=np.inf)
            suspects = suspects[gaps > 1e-4 * axis.mesh.size]
    if len(suspects):
        context.notes.append(
            f"Warning: box beams meet at an angle at {show(points[suspects[0]])} ({len(suspects)} such nodes). Forces "
            "and moments pass there, but the distortion that the corner causes is left out. If it has a diaphragm, "
            'say so with fix = ["distortion"]; if not, model the corner with element = "shell".'
        )


def _short_spans(axis: Axis, context: Context, reach: Floats) -> None:
    """The mean span of each girder is its length over the gaps between its supports; a cantilever counts twice."""
    girder = girders(axis)
    bearing = [held.points for held in context.restraints if held.fixity.is_bearing]
    _, pieces, t, _ = located(axis, np.concatenate([np.zeros((0, 3)), *bearing]), reach)
    stations = np.unique(np.column_stack([girder[pieces], (axis.at(pieces, t)[0] / reach.max()).round()]), axis=0)
    counts = np.bincount(stations[:, 0].astype(int), minlength=girder.max() + 1)
    spans = (np.bincount(girder, axis.lengths) / np.maximum(counts - 1, 0.5))[girder]
    ratios = spans / (2 * axis.walls.halves[axis.section].max(axis=1))
    if ratios.min() < _SHORT:
        context.notes.append(
            f"Warning: {axis.sections[axis.section[ratios.argmin()]].label} spans only {ratios.min():.2g} times its "
            f"size. Shear lag then raises deflections and corner stresses, and a box beam has none. {_CURE}"
        )


def local_buckling_factor(walls: Walls, states: Floats) -> float:
    """About the factor on these stress states (elements, stations, state) at which a wall buckles on its own.

    Each wall counts as a long plate on simple edges, with k = 4 in compression, 23.9 in bending and 5.34 in shear.
    """
    stretching = states[..., STRETCHING].reshape(*states.shape[:2], 4, PER_WALL)
    mean, bending = stretching.mean(axis=-1), (stretching[..., -1] - stretching[..., 0]) / (2 * 0.8611)
    unit = (np.pi**2 * walls.moduli[:, 2:] * walls.thickness**3 / (48 * walls.halves**2))[:, None]
    pressed, squares = -mean / (4 * unit), (bending / (23.9 * unit)) ** 2 + (states[..., FLOWS] / (5.34 * unit)) ** 2
    # The root of  factor · pressed + factor² · squares = 1.
    return float(2 / max((pressed + np.sqrt(pressed**2 + 4 * squares)).max(), 1e-300))


def note_local_buckling(walls: Walls, states: Floats, notes: list[str]) -> None:
    if (factor := local_buckling_factor(walls, states)) < 1e100:
        notes.append(
            f"A box beam has no local buckling. As a plate on simple edges, its weakest wall would buckle at about "
            f"the factor {factor:.3g}, so any higher buckling factor is unsafe."
        )


def cautions(walls: Walls, states: Floats, distortion: Floats) -> list[str]:
    found = []
    if (largest := abs(distortion).max()) > _LARGE_DISTORTION:
        found.append(
            f"Warning: a box beam's distortion reaches {largest:.3f}. Beyond {_LARGE_DISTORTION} one mode is too "
            'stiff, by 2 % and more. Model the walls with element = "shell"; a strip is linear.'
        )
    if (factor := local_buckling_factor(walls, states)) < 1:
        found.append(
            f"Warning: a wall of a box beam carries {1 / factor:.2g} times its local buckling load, and a box beam "
            'does not see that. Model the walls with element = "shell".'
        )
    return found
