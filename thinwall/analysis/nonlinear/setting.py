"""From the model's load case and imperfection to each part's `Deformable`."""

from dataclasses import replace

import numpy as np

from thinwall.analysis.nonlinear.keys import Imperfection, Nonlinear
from thinwall.analysis.post.fields import Solution
from thinwall.analysis.static import solve_statics
from thinwall.arrays import Floats, Ints, length, show, unit
from thinwall.assembly.loads import LoadCases
from thinwall.assembly.structure import Structure
from thinwall.assembly.system import System
from thinwall.elements.protocol.loads import PartLoad
from thinwall.elements.protocol.nonlinear import Deformable, NonlinearPart, PathSetting
from thinwall.elements.protocol.points import CellPoints, Drawing
from thinwall.model.errors import InputError, about

_NO_SIDE = 0.05  # the least cosine between `towards` and the mode's largest displacement
_TIE = 0.005
_MOST_PIECES = 400  # of a drawing, that are searched for the crest


def nonlinear_parts(structure: Structure) -> list[NonlinearPart]:
    for part in structure.parts:
        if not isinstance(part, NonlinearPart):
            raise part.lacks("nonlinear analysis", 'It is a linear element: use element = "shell" there.')
    return [part for part in structure.parts if isinstance(part, NonlinearPart)]


def case_weights(structure: Structure, loads: LoadCases, case: str) -> Floats:
    """The factor on each load case in the analysed case or combination."""
    terms = structure.context.model.case_factors()[case]
    return np.array([terms.get(name, 0.0) for name in loads.cases])


def deformables(system: System, keys: Nonlinear, case: str, loads: LoadCases, weights: Floats) -> list[Deformable]:
    structure = system.structure
    actions = [(0, part, _scaled(action, weights[of])) for of, part, action in loads.forces if weights[of]]
    heats = [
        (part, replace(heat, strain=weights[of] * heat.strain, curvature=weights[of] * heat.curvature))
        for of, part, heat in loads.free_strains
        if weights[of]
    ]
    system.free.refuse_driven(LoadCases([case], loads.vectors @ weights[:, None], actions))
    shape = _imperfection(system, keys.imperfection, case) if keys.imperfection else None
    return [
        part.deformable(
            PathSetting(
                keys.geometry == "nonlinear",
                None if shape is None else shape[structure.part_dofs[index]],
                [action for _, on, action in actions if on == index],
                [heat for on, heat in heats if on == index],
            )
        )
        for index, part in enumerate(nonlinear_parts(structure))
    ]


def _scaled(action: PartLoad, factor: float) -> PartLoad:
    given = action.intensity
    intensity = None if given is None else lambda rows, points: factor * given(rows, points)
    return replace(action, forces=factor * action.forces, intensity=intensity)


def _imperfection(system: System, keys: Imperfection, case: str) -> Floats:
    from thinwall.analysis.modes.buckling import buckling_modes  # most runs need no eigensolver

    statics = solve_statics(system)
    with about("analysis", "imperfection"):
        factors, modes = buckling_modes(system, statics, statics.names.index(case), keys.mode)
        if len(factors) < keys.mode:
            raise InputError(f'the case "{case}" has only {len(factors)} buckling modes. Choose a lower one.', "mode")
        mode = modes[:, keys.mode - 1]
        point, largest = _largest_displacement(Solution(system.structure, mode[:, None]))
        towards = np.eye(3)[abs(largest).argmax()] if keys.towards is None else unit(keys.towards)
        if abs(side := unit(largest) @ towards) < _NO_SIDE:
            raise InputError(
                f"the mode moves most at {show(point)}, along {show(unit(largest).round(3))}, so this vector picks "
                "neither side. Point it along or against that direction.",
                "towards",
            )
    system.structure.context.notes.append(
        f"The imperfection is buckling mode {keys.mode} (factor {factors[keys.mode - 1]:.5g}), largest at "
        f"{show(point)}, along {show(np.sign(side) * unit(largest).round(3))}."
    )
    return mode * np.sign(side) * keys.amplitude / length(largest)


def _largest_displacement(solution: Solution) -> tuple[Floats, Floats]:
    """Where it is, and its vector. Of crests that are about equal, that of least x, then y, then z gives the side."""
    found = []
    for index, part in enumerate(solution.structure.parts):
        drawing = part.drawing()
        sizes = length(solution.motion(index, drawing.cell_points)[:, :3, 0])
        # A crest may lie between the drawn points.
        high = sizes[drawing.pieces].max(axis=1)
        chosen = np.argsort(-high)[: min((high >= 0.95 * high.max()).sum(), _MOST_PIECES)]
        cell_points = _within(drawing, drawing.pieces[chosen])
        found.append((part.geometry(cell_points).points, solution.motion(index, cell_points)[:, :3, 0]))
    points, moves = (np.concatenate(column) for column in zip(*found))
    sizes = length(moves)
    tied = np.flatnonzero(sizes >= (1 - _TIE) * sizes.max())
    first = tied[np.lexsort((points[tied] / solution.structure.mesh.size).round(6).T[::-1])[0]]
    # The point to name is the top of that crest.
    near = tied[length(points[tied] - points[first]) <= _TIE**0.5 * solution.structure.mesh.size]
    near = near[moves[near] @ moves[first] > 0]
    top = near[sizes[near].argmax()]
    return points[top], unit(moves[top]) * sizes.max()


def _within(drawing: Drawing, pieces: Ints) -> CellPoints:
    """A fine grid on some pieces of a drawing. A line is a quadrilateral of no width."""
    a, b = np.reshape(np.meshgrid(*[np.linspace(0, 1, 7)] * 2), (2, -1))
    shapes = np.column_stack([(1 - a) * (1 - b), a * (1 - b), a * b, (1 - a) * b])
    corners = drawing.cell_points.natural[pieces if pieces.shape[1] == 4 else pieces[:, [0, 1, 1, 0]]]
    return CellPoints(drawing.cell_points.local_cells[pieces[:, 0]].repeat(len(a)), (shapes @ corners).reshape(-1, 3))
