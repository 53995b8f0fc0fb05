"""Linear buckling, (K + λ Kg) φ = 0, where Kg comes from the stresses of a linear static solution."""

from dataclasses import dataclass, replace

import numpy as np

from thinwall.analysis.modes.davidson import lowest_modes
from thinwall.analysis.modes.pencil import Pencil
from thinwall.analysis.modes.resolution import ModeCount, Modes, note_if_fewer, softest_bending, solve_until_resolved
from thinwall.analysis.outcome import Method, Outcome
from thinwall.analysis.post.fields import Solution
from thinwall.analysis.static import Statics, solve_statics
from thinwall.arrays import TRANSLATION, Floats, length
from thinwall.assembly.quadrature import Rule, cell_rule
from thinwall.assembly.structure import Structure
from thinwall.assembly.system import System
from thinwall.elements.protocol.capabilities import geometric_stiffness_of
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.part import Part, surface_sections
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.analysis import Analysis, Needs
from thinwall.model.errors import InputError, about

# A factor that takes the static solution beyond either of these has no meaning: it comes from round-off, or from
# traces of compression in a pulled plate.
_MOST_STRAIN = 0.3  # the root mean square over any one part
_MOST_DISPLACEMENT = 100  # times the model's size

_CROSSWISE = 1.3  # a buckle is bent across its plate too, which leaves at most 1/1.3 of the wavenumber for one way
_NO_LOAD = 1e-200  # stands for a zero force or strain in a divisor; a rigidity over it must not overflow


@dataclass(frozen=True, kw_only=True)
class Buckling(Analysis):
    """The lowest positive factors on a case or combination at which the structure buckles.

    modes: how many factors to find.
    case: the name of the case or combination; not needed where there is only one.
    """

    type = "buckling"

    modes: ModeCount = 1
    case: str | None = None

    @property
    def needs(self) -> Needs:
        return Needs(geometric_stiffness=True, modes=self.modes)


def run(context: Context) -> Outcome:
    """Run a buckling analysis."""
    return solve_until_resolved(context, _solve)


def buckling_modes(system: System, statics: Statics, column: int, count: int) -> tuple[Floats, Floats]:
    """Up to `count` factors on one column of a static solution, and their modes (DOFs, modes), with a peak near 1."""
    factors, shapes, _ = _buckle(system, statics, column, count)
    return factors, shapes


def _solve(structure: Structure) -> Modes:
    """One pass."""
    model = structure.context.model
    analysis = model.analysis
    assert isinstance(analysis, Buckling)
    case = model.chosen_case(analysis.case)
    system = System(structure)
    statics = solve_statics(system)
    factors, shapes, prestress = _buckle(system, statics, statics.names.index(case), analysis.modes)
    note_if_fewer(structure.context, len(factors), analysis.modes)

    tables = [{"factor": factor} for factor in factors.tolist()]
    labels = [f"mode {number}: factor {factor:.5g}" for number, factor in enumerate(factors, 1)]
    half_waves = _shortest_half_waves(structure, factors[-1] * prestress.compression)
    return Modes(system, shapes, tables, labels, half_waves, {"case": case})


@dataclass(frozen=True, eq=False)
class _Prestress:
    """How hard a static solution presses the structure."""

    compression: Floats  # for each surface cell, its largest principal compressive force per length, or 0
    largest_factor: float  # on this solution that can have a meaning


def _buckle(system: System, statics: Statics, column: int, count: int) -> tuple[Floats, Floats, _Prestress]:
    """What `buckling_modes` returns, and the prestress."""
    structure, free = system.structure, system.free_motions
    solution = statics.solution.only([column])
    with about("analysis"):
        part_matrices = [
            geometric_stiffness_of(part, solution.state(part_index, 0))
            for part_index, part in enumerate(structure.parts)
        ]
    rules = [_sampling_rule(part) for part in structure.parts]
    prestress = _prestress(solution, rules)
    averages = free.integrals if free.motions else np.zeros((structure.dof_count, 0))
    pencil = Pencil(system, -structure.assemble(part_matrices), averages)
    factors, vectors = lowest_modes(pencil, count, prestress.largest_factor)
    if not len(factors):
        raise _cannot_buckle(statics.names[column], pencil, prestress)
    peaks = _peak_displacements(Solution(structure, vectors), rules)
    return factors, vectors / np.where(peaks == 0, 1, peaks), prestress


def _cannot_buckle(case: str, pencil: Pencil, prestress: _Prestress) -> InputError:
    """The error for a case with no positive factor. It says whether there is a negative one."""
    buckles_reversed = pencil.B.nnz and pencil.count_below(-prestress.largest_factor)
    cure = "Reversed, it would: check the signs of its loads." if buckles_reversed else "Choose a case that does."
    return InputError(
        f'the case "{case}" cannot buckle the structure: it puts nothing in enough compression. {cure}',
        "analysis",
        "case",
    )


def _sampling_rule(part: Part) -> Rule:
    """A rule over a whole part, with about half the points that a load needs each way: enough for estimates."""
    local_cells = np.arange(len(part.cells))
    subcells = part.subcells(local_cells)
    along_straight, along_other = subcells.gauss_points
    gauss_points = max(2, (along_straight + 1) // 2), max(2, along_other // 2)
    return cell_rule(part, local_cells, subcells=replace(subcells, gauss_points=gauss_points))


def _prestress(solution: Solution, rules: list[Rule]) -> _Prestress:
    """Sample a static solution of one column, by a rule on each part."""
    structure = solution.structure
    compression = np.zeros(len(structure.mesh.cells[2]))
    strain = 0.0
    for part_index, (part, rule) in enumerate(zip(structure.parts, rules)):
        if part.dim != 2:
            continue
        local_cells = rule.cell_points.local_cells
        N11, N22, N12 = solution.membrane_forces(part_index, rule.cell_points)[..., 0].T
        centre = (N11 + N22) / 2  # of Mohr's circle
        radius = np.hypot((N11 - N22) / 2, N12)
        np.maximum.at(compression, part.cells[local_cells], radius - centre)

        section_stiffnesses = np.array([section.membrane().max() for section in surface_sections(part)])
        strains = (abs(centre) + radius) / section_stiffnesses[part.section_of[local_cells]]
        strain = max(strain, np.sqrt(np.average(strains**2, weights=rule.weights)))
    displacement = _largest_displacement(solution) / structure.mesh.size
    share_of_limits = max(strain / _MOST_STRAIN, displacement / _MOST_DISPLACEMENT, _NO_LOAD)
    return _Prestress(compression, 1 / share_of_limits)


def _largest_displacement(solution: Solution) -> float:
    """The largest component of translation at the centre of any cell."""
    largest = []
    for part_index, part in enumerate(solution.structure.parts):
        centres = CellPoints.centres(np.arange(len(part.cells)), part.dim)
        largest.append(abs(solution.motion(part_index, centres)[:, TRANSLATION]).max())
    return max(largest)


def _peak_displacements(modes: Solution, rules: list[Rule]) -> Floats:
    """Each mode's largest displacement at the rules' points, with the sign of its largest component there."""
    by_part = [modes.motion(part_index, rule.cell_points)[:, TRANSLATION] for part_index, rule in enumerate(rules)]
    translations = np.concatenate(by_part)  # (points, 3, modes)
    mode = np.arange(modes.columns)
    peak_point = length(translations.swapaxes(1, 2)).argmax(axis=0)
    peaks = translations[peak_point, :, mode]  # (modes, 3)
    largest_components = peaks[mode, abs(peaks).argmax(axis=1)]
    return length(peaks) * np.sign(largest_components)


def _shortest_half_waves(structure: Structure, compression: Floats) -> Floats:
    """For each surface cell, π / k. A plate that buckles under the compression N has no wavenumber k above √(N / D)."""
    half_waves = np.full(len(compression), np.inf)
    for part in structure.parts:
        if part.dim == 2:
            N = np.maximum(compression[part.cells], _NO_LOAD)
            half_waves[part.cells] = _CROSSWISE * np.pi * np.sqrt(softest_bending(part) / N)
    return half_waves


METHOD = Method(Buckling, run)
