"""The initial imperfection: a buckling mode, scaled and signed by the displacement at its highest crest."""

import numpy as np

from thinwall.analysis.nonlinear.keys import Imperfection
from thinwall.analysis.post.fields import Solution
from thinwall.analysis.static import solve_statics
from thinwall.arrays import Floats, Ints, length, show, unit
from thinwall.assembly.system import System
from thinwall.elements.protocol.points import CellPoints, Drawing
from thinwall.model.errors import InputError, about

_LEAST_COSINE = 0.05  # between `towards` and the largest displacement: with less, the vector picks no side
_EQUAL_CRESTS = 0.005  # crests within this share of the highest count as equal, so that round-off picks none
# A crest may lie between the drawn points, so the highest pieces of a drawing are searched on a finer grid. A wider
# or finer search gives a truer amplitude, and takes longer.
_HIGH_PIECE = 0.95  # of the largest drawn displacement
_MOST_PIECES = 400
_GRID_POINTS = 7  # each way in a piece

_POSITION_DECIMALS = 6  # of coordinates over the model's size: those that agree so far are equal


def imperfect_shape(system: System, keys: Imperfection, case: str) -> Floats:
    """The DOF values of the imperfection. A note tells the user which mode and which side it is."""
    from thinwall.analysis.modes.buckling import buckling_modes  # most runs need no eigensolver

    statics = solve_statics(system)
    with about("analysis", "imperfection"):
        factors, modes = buckling_modes(system, statics, statics.names.index(case), keys.mode)
        if len(factors) < keys.mode:
            raise InputError(f'the case "{case}" has only {len(factors)} buckling modes. Choose a lower one.', "mode")
        mode = modes[:, keys.mode - 1]
        crest, displacement = _highest_crest(Solution(system.structure, mode[:, None]))
        sign = _sign(keys, crest, displacement)
    system.structure.context.notes.append(
        f"The imperfection is buckling mode {keys.mode} (factor {factors[keys.mode - 1]:.5g}), largest at "
        f"{show(crest)}, along {show(sign * unit(displacement).round(3))}."
    )
    return mode * sign * keys.amplitude / length(displacement)


def _sign(keys: Imperfection, crest: Floats, displacement: Floats) -> float:
    """1 or -1: what puts the crest's displacement on the side of `towards`, or else of the nearest positive axis."""
    towards = np.eye(3)[abs(displacement).argmax()] if keys.towards is None else unit(keys.towards)
    cosine = unit(displacement) @ towards
    if abs(cosine) < _LEAST_COSINE:
        raise InputError(
            f"the mode moves most at {show(crest)}, along {show(unit(displacement).round(3))}, so this vector picks "
            "neither side. Point it along or against that direction.",
            "towards",
        )
    return float(np.sign(cosine))


def _highest_crest(mode: Solution) -> tuple[Floats, Floats]:
    """Where a mode's displacement is largest, and that displacement.

    Of crests that are about equal, that of least x, then y, then z gives the point and the direction.
    """
    model_size = mode.structure.mesh.size
    samples = [_crest_samples(mode, index) for index in range(len(mode.structure.parts))]
    points, displacements = (np.concatenate(arrays) for arrays in zip(*samples))
    heights = length(displacements)
    highest = np.flatnonzero(heights >= (1 - _EQUAL_CRESTS) * heights.max())
    x, y, z = (points[highest] / model_size).round(_POSITION_DECIMALS).T
    first = highest[np.lexsort((z, y, x))[0]]

    # That point is on the crest's flank. A crest falls off as the square of the distance, which bounds its top.
    nearby = highest[length(points[highest] - points[first]) <= _EQUAL_CRESTS**0.5 * model_size]
    same_side = nearby[displacements[nearby] @ displacements[first] > 0]
    top = same_side[heights[same_side].argmax()]
    return points[top], unit(displacements[top]) * heights.max()


def _crest_samples(mode: Solution, index: int) -> tuple[Floats, Floats]:
    """Points (points, 3) spread finely over where one part moves most, and their displacements."""
    part = mode.structure.parts[index]
    drawing = part.drawing()
    drawn_heights = length(mode.motion(index, drawing.cell_points)[:, :3, 0])
    piece_heights = drawn_heights[drawing.pieces].max(axis=1)
    high_count = (piece_heights >= _HIGH_PIECE * piece_heights.max()).sum()
    chosen = np.argsort(-piece_heights)[: min(high_count, _MOST_PIECES)]
    cell_points = _fine_grid(drawing, drawing.pieces[chosen])
    return part.geometry(cell_points).points, mode.motion(index, cell_points)[:, :3, 0]


def _fine_grid(drawing: Drawing, pieces: Ints) -> CellPoints:
    """A grid of points on each of some pieces (pieces, corners) of a drawing."""
    if pieces.shape[1] != 4:
        pieces = pieces[:, [0, 1, 1, 0]]  # a line is a quadrilateral of no width
    fractions = np.linspace(0, 1, _GRID_POINTS)
    a, b = np.reshape(np.meshgrid(fractions, fractions), (2, -1))
    bilinear = np.column_stack([(1 - a) * (1 - b), a * (1 - b), a * b, (1 - a) * b])
    natural = bilinear @ drawing.cell_points.natural[pieces]
    local_cells = drawing.cell_points.local_cells[pieces[:, 0]]
    return CellPoints(local_cells.repeat(len(bilinear)), natural.reshape(-1, 3))
