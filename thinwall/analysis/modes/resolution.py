"""What vibration and buckling share: a resolution that follows the modes' wavelength, and the form of the results.

The last eigenvalue bounds the half wave that any lower mode can have in each cell. Parts that choose their own
functions are built again until they resolve that half wave. A coarse solve overestimates the eigenvalues, so the half
waves that it asks for are on the safe side. Cells that cannot refine themselves are warned of.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np

from thinwall.analysis.outcome import Outcome
from thinwall.analysis.post.fields import Solution
from thinwall.analysis.post.probes import ProbePoints, locate_probes, probe_tables
from thinwall.arrays import Floats, length
from thinwall.assembly.structure import Structure
from thinwall.assembly.system import System
from thinwall.elements.protocol.capabilities import ResolvesWaves
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.part import Part, surface_sections
from thinwall.model.fixity import GLOBAL
from thinwall.model.record import between

ModeCount = Annotated[int, between(1, 500)]

_MOST_PASSES = 4
_TOO_COARSE = 1.1  # a part is built again if the half wave that it resolves is so many times that which is wanted

# Far too coarse a solve asks for far too much. So a pass shortens a part's half waves by at most this factor,
_MOST_REFINEMENT = 8
_MOST_LAST_REFINEMENT = 64  # or by this, for the last pass;
_MOST_COARSENING = 4  # and it takes back what the pass before asked for by at most this factor.

_SHORTEST_HALF_WAVE = 4  # thicknesses: a shorter one is outside thin-plate theory
_LONGEST_HALF_WAVE = 10  # times the model's size: stands for no bound at all
_BENDING_DIRECTIONS = 7  # that are tried, over a right angle, for a plate's softest


@dataclass(frozen=True, eq=False)
class Modes:
    """The modes that one pass has found."""

    system: System
    vectors: Floats  # (DOFs, modes)
    tables: list[dict[str, Any]]  # for each mode, its entry in results.json
    labels: list[str]  # for each mode, its title in a picture
    half_waves: Floats  # for each surface cell, the shortest that a mode up to the last can have
    totals: dict[str, Any]  # more for results.json


def solve_until_resolved(context: Context, solve: Callable[[Structure], Modes]) -> Outcome:
    """Solve, and solve again on finer parts while some mode up to the last could be too short for them."""
    for passes_left in reversed(range(_MOST_PASSES)):
        # Each pass writes to a copy of the notes, and only the last one's are kept.
        structure = Structure(replace(context, notes=list(context.notes)))
        probe_points = locate_probes(structure, context.model.probes)
        modes = solve(structure)
        half_waves = _within_theory(structure, modes.half_waves)
        coarse_parts = _coarse_parts(structure, half_waves)
        if not coarse_parts or not passes_left:
            break
        context = _refined(context, coarse_parts, half_waves, for_last_pass=passes_left == 1)

    modes.system.free_motions.note()
    context.notes[:] = structure.context.notes
    _warn_of_coarse_parts(context, coarse_parts, half_waves)
    _warn_of_long_cells(context, structure.parts, half_waves)
    return _outcome(modes, probe_points)


def _within_theory(structure: Structure, half_waves: Floats) -> Floats:
    """The half waves, made finite, and no shorter than thin-plate theory allows."""
    half_waves = np.minimum(half_waves, _LONGEST_HALF_WAVE * structure.mesh.size)
    for part in structure.parts:
        if part.dim == 2:
            half_waves[part.cells] = np.maximum(half_waves[part.cells], _SHORTEST_HALF_WAVE * part.depths)
    return half_waves


def _coarse_parts(structure: Structure, half_waves: Floats) -> list[ResolvesWaves]:
    """The parts that choose their own functions, and whose functions do not resolve these half waves."""
    adaptive_parts = [part for part in structure.parts if isinstance(part, ResolvesWaves)]
    return [part for part in adaptive_parts if (part.half_waves() > _TOO_COARSE * half_waves[part.cells]).any()]


def _refined(context: Context, coarse_parts: list[ResolvesWaves], half_waves: Floats, for_last_pass: bool) -> Context:
    """The context for the next pass, which asks for these half waves as far as one pass may."""
    most_refinement = _MOST_LAST_REFINEMENT if for_last_pass else _MOST_REFINEMENT
    wanted = half_waves.copy()
    for part in coarse_parts:
        wanted[part.cells] = np.maximum(wanted[part.cells], part.half_waves() / most_refinement)
    if context.half_waves is not None:
        wanted = np.minimum(wanted, context.half_waves * _MOST_COARSENING)
    return replace(context, half_waves=wanted)


def _outcome(modes: Modes, probe_points: ProbePoints) -> Outcome:
    """The results, with the motion of each mode at the probes."""
    structure = modes.system.structure
    solution = Solution(structure, modes.vectors)
    probes_by_mode = probe_tables(structure.context.model.probes, probe_points, solution)
    for table, probes in zip(modes.tables, probes_by_mode):
        table["probes"] = {name: _motion_only(fields) for name, fields in probes.items()}
    names = [f"mode_{number}" for number in range(1, len(modes.tables) + 1)]
    tables = {"modes": modes.tables} | modes.totals
    method = f"{modes.system.method}; an inertia count shows that no lower mode is missed"
    return Outcome(solution, names, tables, method, "modes", details={"labels": modes.labels})


def _motion_only(fields: dict[str, float]) -> dict[str, float]:
    return {component: fields[component] for component in GLOBAL}


def softest_bending(part: Part) -> Floats:
    """For each cell of a surface, the least rigidity κᵀ D κ in cylindrical bending, of any direction."""
    angles = np.linspace(0, np.pi / 2, _BENDING_DIRECTIONS)
    c, s = np.cos(angles), np.sin(angles)
    curvatures = np.array([c * c, s * s, 2 * c * s])  # (κ11 κ22 2κ12, directions)
    least = []
    for section in surface_sections(part):
        rigidities = (curvatures * (section.bending() @ curvatures)).sum(axis=0)
        least.append(rigidities.min())
    return np.array(least)[part.section_of]


# Warnings


def _warn_of_coarse_parts(context: Context, coarse_parts: list[ResolvesWaves], half_waves: Floats) -> None:
    """Warn of the first of the parts that are still too coarse after the last pass, at its worst cell."""
    if not coarse_parts:
        return
    part = coarse_parts[0]
    cell = part.cells[(part.half_waves() / half_waves[part.cells]).argmax()]
    context.notes.append(
        f"Warning: modes with half waves down to {half_waves[cell]:.3g} are possible near "
        f"{context.mesh.describe(2, cell)}, and its element cannot resolve them. Divide the cells there, or ask for "
        "fewer modes."
    )


def _warn_of_long_cells(context: Context, parts: list[Part], half_waves: Floats) -> None:
    """Warn of each surface that cannot refine itself, and has a cell that is longer than its half wave."""
    mesh = context.mesh
    for part in parts:
        if part.dim != 2 or isinstance(part, ResolvesWaves):
            continue
        side_ends = mesh.points[mesh.sides(2, part.cells)]
        longest_sides = length(np.diff(side_ends, axis=2)).max(axis=(1, 2))
        ratios = longest_sides / half_waves[part.cells]
        if ratios.max() > 1:
            cell = part.cells[ratios.argmax()]
            context.notes.append(
                f"Warning: modes with half waves down to {half_waves[cell]:.3g} are possible near "
                f"{mesh.describe(2, cell)}, which is longer than that. Refine the mesh, or lower modes may be missed."
            )


def note_if_fewer(context: Context, found_count: int, wanted_count: int) -> None:
    """Warn if the model has fewer modes than were asked for."""
    if found_count < wanted_count:
        context.notes.append(f"Warning: the model has only {found_count} such modes, not the {wanted_count} asked for.")
