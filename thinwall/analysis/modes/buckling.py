"""Linear buckling, under the membrane forces of a static solution."""

from dataclasses import dataclass, replace

import numpy as np

from thinwall.analysis.modes.eigen import Pencil, lowest_modes
from thinwall.analysis.modes.resolution import ModeCount, Modes, note_if_fewer, resolved, softest_bending
from thinwall.analysis.outcome import Method, Outcome
from thinwall.analysis.post.fields import Solution
from thinwall.analysis.static import Statics, solve_statics
from thinwall.arrays import Floats, length
from thinwall.assembly.quadrature import Rule, cell_rule
from thinwall.assembly.structure import Structure
from thinwall.assembly.system import System
from thinwall.elements.protocol.capabilities import geometric_stiffness_of
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.part import Part, surface_sections
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.analysis import Analysis, Needs
from thinwall.model.errors import InputError, about

# Beyond these a factor has no meaning: it comes from round-off, or from traces of compression in a pulled plate.
_MOST_STRAIN = 0.3
_MOST_DISPLACEMENT = 100  # times the structure's size
_CROSSWISE = 1.3  # a buckle is bent across its plate too, which leaves at most 1/1.3 of the wavenumber for one way


@dataclass(frozen=True, kw_only=True)
class Buckling(Analysis):
    """The lowest positive factors on a case or combination at which the structure buckles."""

    type = "buckling"

    modes: ModeCount = 1
    case: str | None = None

    @property
    def needs(self) -> Needs:
        return Needs(geometric_stiffness=True, modes=self.modes)


class Stressed:
    """One static solution, sampled for how hard it presses each cell."""

    def __init__(self, solution: Solution) -> None:
        self.structure = structure = solution.structure
        self.rules: list[Rule] = [_light_rule(part) for part in structure.parts]
        self.compression = np.zeros(len(structure.mesh.cells[2]))  # the largest principal one in each cell
        strain = 0.0
        for index, (part, rule) in enumerate(zip(structure.parts, self.rules)):
            if part.dim == 2:
                N11, N22, N12 = solution.membrane_forces(index, rule.cell_points)[..., 0].T
                mean, radius = (N11 + N22) / 2, np.hypot((N11 - N22) / 2, N12)
                np.maximum.at(self.compression, part.cells[rule.cell_points.local_cells], radius - mean)
                stiffness = np.array([section.membrane().max() for section in surface_sections(part)])[part.section_of]
                strains = (abs(mean) + radius) / stiffness[rule.cell_points.local_cells]
                strain = max(strain, np.sqrt(np.average(strains**2, weights=rule.weights)))
        centres = (CellPoints.at(np.arange(len(part.cells)), 0.5, 0.5 * (part.dim - 1)) for part in structure.parts)
        moved = max(abs(solution.motion(i, at)[:, :3]).max() for i, at in enumerate(centres)) / structure.mesh.size
        self.limit = 1 / max(strain / _MOST_STRAIN, moved / _MOST_DISPLACEMENT, 1e-200)

    def largest(self, solution: Solution) -> Floats:
        """Each column's largest displacement, with the sign of its largest component there."""
        moved = np.concatenate(
            [solution.motion(index, rule.cell_points)[:, :3] for index, rule in enumerate(self.rules)]
        )
        peaks = moved[length(moved.swapaxes(1, 2)).argmax(axis=0), :, np.arange(solution.columns)]
        return length(peaks) * np.sign(peaks[np.arange(len(peaks)), abs(peaks).argmax(axis=1)])


def _light_rule(part: Part) -> Rule:
    """About half the points that a load needs, each way."""
    subcells = part.subcells(rows := np.arange(len(part.cells)))
    across, along = (max(2, (count + extra) // 2) for count, extra in zip(subcells.gauss_points, (1, 0)))
    return cell_rule(part, rows, subcells=replace(subcells, gauss_points=(across, along)))


def buckling_modes(system: System, statics: Statics, column: int, count: int) -> tuple[Floats, Floats]:
    """Up to `count` factors on one column of a static solution, and their modes (unknowns, modes)."""
    return _buckle(system, statics, column, count)[:2]


def _buckle(system: System, statics: Statics, column: int, count: int) -> tuple[Floats, Floats, Stressed]:
    structure, solution = system.structure, statics.solution.only([column])
    with about("analysis"):
        matrices = [
            geometric_stiffness_of(part, solution.state(index, 0)) for index, part in enumerate(structure.parts)
        ]
    stressed, free = Stressed(solution), system.free
    pencil = Pencil(system, -structure.assemble(matrices), free.averages if free.motions else free.vectors)
    factors, vectors = lowest_modes(pencil, count, stressed.limit)
    if not len(factors):
        reverses = pencil.B.nnz and pencil.count_below(-stressed.limit)
        raise InputError(
            f'the case "{statics.names[column]}" cannot buckle the structure: it puts nothing in enough compression. '
            + ("Reversed, it would: check the signs of its loads." if reverses else "Choose a case that does."),
            "analysis",
            "case",
        )
    peaks = stressed.largest(Solution(structure, vectors))
    return factors, vectors / np.where(peaks == 0, 1, peaks), stressed


def run(context: Context) -> Outcome:
    return resolved(context, _solve)


def _solve(structure: Structure) -> Modes:
    model = structure.context.model
    assert isinstance(model.analysis, Buckling)
    case = model.chosen_case(model.analysis.case)
    system = System(structure)
    statics = solve_statics(system)
    factors, vectors, stressed = _buckle(system, statics, statics.names.index(case), model.analysis.modes)
    note_if_fewer(structure.context, len(factors), model.analysis.modes)
    # A plate that buckles under the force λ N has no wavenumber above sqrt(λ N / D).
    waves = np.full(len(stressed.compression), np.inf)
    for part in structure.parts:
        if part.dim == 2:
            forces = np.maximum(factors[-1] * stressed.compression[part.cells], 1e-200)
            waves[part.cells] = _CROSSWISE * np.pi * np.sqrt(softest_bending(part) / forces)
    labels = [f"mode {number}: factor {factor:.5g}" for number, factor in enumerate(factors, 1)]
    return Modes(system, vectors, [{"factor": factor} for factor in factors.tolist()], labels, waves, {"case": case})


METHOD = Method(Buckling, run)
