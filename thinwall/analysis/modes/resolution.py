"""What vibration and buckling share: a resolution that follows the modes' wavelength, and their results."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np

from thinwall.analysis.outcome import Outcome
from thinwall.analysis.post.fields import Solution
from thinwall.analysis.post.probes import locate_probes, probe_tables
from thinwall.arrays import Floats, length
from thinwall.assembly.structure import Structure
from thinwall.assembly.system import System
from thinwall.elements.protocol.capabilities import ResolvesWaves
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.part import Part, surface_sections
from thinwall.model.fixity import GLOBAL
from thinwall.model.record import between

ModeCount = Annotated[int, between(1, 500)]
_PASSES = 4
_SHORTEST = 4  # thicknesses: a shorter half wave is outside thin-plate theory


@dataclass(frozen=True)
class Modes:
    system: System
    vectors: Floats  # (unknowns, modes)
    tables: list[dict[str, Any]]
    labels: list[str]
    half_waves: Floats  # for each surface cell, the shortest that a mode up to the last can have
    totals: dict[str, Any]  # more for results.json


def resolved(context: Context, solve: Callable[[Structure], Modes]) -> Outcome:
    """Solve, and solve again on finer parts while some mode up to the last could be too short for them.

    A coarse solve overestimates the eigenvalues, so the wavelengths that it asks for are on the safe side.
    """
    notes = list(context.notes)
    for remaining in reversed(range(_PASSES)):
        structure = Structure(replace(context, notes=list(notes)))
        probe_points = locate_probes(structure, context.model.probes)
        modes = solve(structure)
        waves = _within_theory(structure, modes.half_waves)
        coarse = [part for part in structure.parts if isinstance(part, ResolvesWaves) and _too_coarse(part, waves)]
        if not coarse or not remaining:
            break
        # Far too coarse a solve asks for far too much, so each pass refines by a limited factor.
        for part in coarse:
            waves[part.cells] = np.maximum(waves[part.cells], part.half_waves() / (8 if remaining > 1 else 64))
        context = replace(
            context, half_waves=waves if context.half_waves is None else np.minimum(waves, context.half_waves * 4)
        )
    modes.system.free.note()
    context.notes[:] = structure.context.notes + _warnings(structure, coarse, modes, waves)
    solution = Solution(structure, modes.vectors)
    for table, probes in zip(modes.tables, probe_tables(context.model.probes, probe_points, solution)):
        table["probes"] = {name: {key: row[key] for key in GLOBAL} for name, row in probes.items()}
    names = [f"mode_{number}" for number in range(1, len(modes.tables) + 1)]
    tables = {"modes": modes.tables} | modes.totals
    method = f"{modes.system.method}; an inertia count shows that no lower mode is missed"
    return Outcome(solution, names, tables, method, "modes", details={"labels": modes.labels})


def softest_bending(part: Part) -> Floats:
    """For each row of a surface, the least bending rigidity in any direction."""
    c, s = np.cos(angles := np.linspace(0, np.pi / 2, 7)), np.sin(angles)
    curvatures = np.array([c * c, s * s, 2 * c * s])
    least = [(curvatures * (section.bending() @ curvatures)).sum(axis=0).min() for section in surface_sections(part)]
    return np.array(least)[part.section_of]


def _within_theory(structure: Structure, waves: Floats) -> Floats:
    waves = np.minimum(waves, 10 * structure.mesh.size)
    for part in structure.parts:
        if part.dim == 2:
            waves[part.cells] = np.maximum(waves[part.cells], _SHORTEST * part.depths)
    return waves


def _too_coarse(part: ResolvesWaves, waves: Floats) -> bool:
    return bool((part.half_waves() > 1.1 * waves[part.cells]).any())


def _warnings(structure: Structure, coarse: list[ResolvesWaves], modes: Modes, waves: Floats) -> list[str]:
    mesh, warnings = structure.mesh, []
    for first in coarse[:1]:
        cell = first.cells[(first.half_waves() / waves[first.cells]).argmax()]
        warnings.append(
            f"Warning: modes with half waves down to {waves[cell]:.3g} are possible near {mesh.describe(2, cell)}, and "
            "its element cannot resolve them. Divide the cells there, or ask for fewer modes."
        )
    for part in structure.parts:
        if part.dim == 2 and not isinstance(part, ResolvesWaves):
            sides = length(np.diff(mesh.points[mesh.sides(2, part.cells)], axis=2)).max(axis=(1, 2))
            if (ratio := sides / waves[part.cells]).max() > 1:
                cell = part.cells[ratio.argmax()]
                warnings.append(
                    f"Warning: modes with half waves down to {waves[cell]:.3g} are possible near "
                    f"{mesh.describe(2, cell)}, which is longer than that. Refine the mesh, or lower modes may "
                    "be missed."
                )
    return warnings


def note_if_fewer(context: Context, found: int, wanted: int) -> None:
    if found < wanted:
        context.notes.append(f"Warning: the model has only {found} such modes, not the {wanted} asked for.")
