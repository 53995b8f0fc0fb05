"""The signature analysis from start to end."""

import math
from typing import Any

import numpy as np

from thinwall.analysis.outcome import Outcome
from thinwall.analysis.post.fields import Solution
from thinwall.analysis.prismatic.extrusion import probe_motions, single_extrusion, wave_solution
from thinwall.analysis.prismatic.signature.curve import curve_to_plot
from thinwall.analysis.prismatic.signature.eigenproblem import SectionEigenproblem, Wave
from thinwall.analysis.prismatic.signature.keys import Signature
from thinwall.analysis.prismatic.signature.line_restraints import line_restraints
from thinwall.analysis.prismatic.signature.sampling import choose_half_wavelengths, find_minima, refine_until_converged
from thinwall.analysis.prismatic.signature.stress import membrane_forces
from thinwall.arrays import show
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.family import Context
from thinwall.model.errors import InputError, about


def run_signature(context: Context) -> Outcome:
    """Find the lowest factor at each half wavelength, and then the minima between them."""
    analysis = context.model.analysis
    assert isinstance(analysis, Signature)
    part = single_extrusion(context, "one sweep of constant section")
    with about("sections"):
        extrusion = part.prism(0).extrusion
    restraints = line_restraints(context, extrusion)

    def problem_at(refinement: int) -> SectionEigenproblem:
        prism = part.prism(refinement)
        return SectionEigenproblem(prism, membrane_forces(prism, analysis), restraints)

    with about("analysis"):
        coarsest = problem_at(0)
        half_wavelengths = choose_half_wavelengths(coarsest, list(analysis.half_wavelengths))
        problem = refine_until_converged(coarsest, problem_at, half_wavelengths, context.notes)
        all_waves = [problem.lowest(half_wavelength) for half_wavelength in half_wavelengths.tolist()]
        waves = _with_factors(all_waves, bool(analysis.half_wavelengths), context.notes)
    if extrusion.path.curvature:
        _note_loads_assumed_on_arc(analysis, context.notes)
    structure = Structure(context, [part])
    return _outcome(structure, analysis, problem, waves, find_minima(problem, all_waves))


def _with_factors(waves: list[Wave], chosen_by_user: bool, notes: list[str]) -> list[Wave]:
    """The waves that have a finite factor. Warnings about the others are added to `notes`."""
    kept = [wave for wave in waves if math.isfinite(wave.factor)]
    lost = [wave.half_wavelength for wave in waves if math.isnan(wave.factor)]
    stable = [wave.half_wavelength for wave in waves if math.isinf(wave.factor)]
    if lost:
        notes.append(
            f"Warning: round-off hides the factor at {len(lost)} half wavelengths from {lost[0]:.4g} up, so they are "
            "left out. Fewer, wider cells across the section reach further."
        )
    if not kept:
        raise InputError(
            "no buckling factor is found at any of these half wavelengths. Check the forces, and give half_wavelengths "
            "from about a plate's width up."
        )
    if stable and chosen_by_user:
        notes.append(f"Warning: nothing buckles at the half wavelengths {show(stable)}, so they are left out.")
    return kept


def _note_loads_assumed_on_arc(analysis: Signature, notes: list[str]) -> None:
    """Only a moment in the plane of an arc is in equilibrium by itself."""
    bends_in_plane = all(moment.compresses in ("inner", "outer") for moment in analysis.moments)
    if analysis.compression or not bends_in_plane:
        notes.append(
            "On an arc, a constant axial force needs a radial load N/R, and a moment out of its plane a torque "
            'M/R. The curve assumes them, so it has no warping stress; type = "buckling" takes the real loads.'
        )


def _outcome(
    structure: Structure, analysis: Signature, problem: SectionEigenproblem, waves: list[Wave], minima: list[Wave]
) -> Outcome:
    """The curve as a table and a plot, with its minima as the modes."""
    context = structure.context
    if minima:
        wavenumbers = np.array([problem.wavenumber(wave.half_wavelength) for wave in minima])
        amplitudes = np.array([wave.amplitudes for wave in minima if wave.amplitudes is not None])
        solution = wave_solution(context, problem.prism, wavenumbers, amplitudes)
        modes = [_table(wave) | {"probes": probes} for wave, probes in zip(minima, probe_motions(solution))]
    else:
        solution = Solution(structure, np.zeros((structure.dof_count, 0)))
        modes = []
        context.notes.append("The curve has no minimum between its first and last half wavelength.")
    dof_count = problem.prism.dof_count
    return Outcome(
        solution,
        names=[f"mode_{number}" for number in range(1, len(minima) + 1)],
        tables={"signature": [_table(wave) for wave in waves], "modes": modes},
        method=f"{len(waves)} half wavelengths, {dof_count:,} unknowns each, by bisection on a banded Cholesky test",
        series="modes" if minima else None,
        details={
            "labels": [f"half wavelength {wave.half_wavelength:.4g}: factor {wave.factor:.5g}" for wave in minima],
            "signature": curve_to_plot(problem, analysis, waves, minima),
            "summary": ["", _curve_in_words(waves, minima)],
        },
    )


def _table(wave: Wave) -> dict[str, Any]:
    return {"half_wavelength": wave.half_wavelength, "factor": wave.factor}


def _curve_in_words(waves: list[Wave], minima: list[Wave]) -> str:
    first, last = (f"{wave.factor:.5g} at {wave.half_wavelength:.5g}" for wave in (waves[0], waves[-1]))
    words = f"  the curve runs from {first} to {last}"
    return f"{words}; the modes are its minima" if minima else words
