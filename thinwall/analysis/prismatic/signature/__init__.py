"""The signature curve: the lowest buckling factor of a constant section against the half wavelength."""

import math

import numpy as np

from thinwall.analysis.outcome import Method, Outcome
from thinwall.analysis.post.fields import Solution
from thinwall.analysis.prismatic.extrusion import one_extrusion, shown
from thinwall.analysis.prismatic.signature import curve
from thinwall.analysis.prismatic.signature.holds import line_holds
from thinwall.analysis.prismatic.signature.keys import Signature
from thinwall.analysis.prismatic.signature.pencil import SectionPencil, Wave
from thinwall.analysis.prismatic.signature.stress import membrane_forces
from thinwall.arrays import show
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.family import Context
from thinwall.model.errors import InputError, about

__all__ = ["METHOD", "Signature"]


def run(context: Context) -> Outcome:
    analysis = context.model.analysis
    assert isinstance(analysis, Signature)
    part = one_extrusion(context, "one sweep of constant section")
    with about("sections"):
        extrusion = part.prism(0).extrusion
    held = line_holds(context, extrusion)

    def refined(refinement: int) -> SectionPencil:
        prism = part.prism(refinement)
        return SectionPencil(prism, membrane_forces(prism, analysis), held)

    with about("analysis"):
        first = refined(0)
        lengths = curve.half_wavelengths(first, analysis.half_wavelengths)
        pencil = curve.converged(first, refined, lengths, context.notes)
        every = [pencil.lowest(value) for value in lengths.tolist()]
        waves = _finite(every, bool(analysis.half_wavelengths), context.notes)
    in_plane = all(isinstance(moment.compresses, str) for moment in analysis.moments)
    if extrusion.path.curvature and (analysis.compression or not in_plane):
        context.notes.append(
            "On an arc, a constant axial force needs a radial load N/R, and a moment out of its plane a torque "
            'M/R. The curve assumes them, so it has no warping stress; type = "buckling" takes the real loads.'
        )
    return _outcome(Structure(context, [part]), analysis, pencil, waves, curve.minima(pencil, every))


def _outcome(
    structure: Structure, analysis: Signature, pencil: SectionPencil, waves: list[Wave], minima: list[Wave]
) -> Outcome:
    context, prism = structure.context, pencil.prism
    tables, vectors = _tables(minima), [wave.vector for wave in minima if wave.vector is not None]
    if minima:
        wavenumbers = np.array([pencil.wavenumber(wave.half_wavelength) for wave in minima])
        solution = shown(context, prism, wavenumbers, np.array(vectors), tables)
    else:
        solution = Solution(structure, np.zeros((structure.dof_count, 0)))
        context.notes.append("The curve has no minimum between its first and last half wavelength.")
    picture = curve.Curve(
        [wave.half_wavelength for wave in waves],
        [wave.factor for wave in waves],
        [(wave.half_wavelength, wave.factor) for wave in minima],
        *curve.outlines(prism, vectors),
        prism.extrusion.length * pencil.stretch,
        _loading(analysis),
    )
    labels = [f"half wavelength {wave.half_wavelength:.4g}: factor {wave.factor:.5g}" for wave in minima]
    return Outcome(
        solution,
        [f"mode_{number}" for number in range(1, len(minima) + 1)],
        {"signature": _tables(waves), "modes": tables},
        f"{len(waves)} half wavelengths, {prism.dof_count:,} unknowns each, by bisection on a banded Cholesky test",
        "modes" if minima else None,
        details={"labels": labels, "signature": picture, "summary": _summary(waves, bool(minima))},
    )


def _finite(waves: list[Wave], asked: bool, notes: list[str]) -> list[Wave]:
    kept = [wave for wave in waves if math.isfinite(wave.factor)]
    if lost := [wave.half_wavelength for wave in waves if math.isnan(wave.factor)]:
        notes.append(
            f"Warning: round-off hides the factor at {len(lost)} half wavelengths from {lost[0]:.4g} up, so they are "
            "left out. Fewer, wider cells across the section reach further."
        )
    if not kept:
        raise InputError(
            "no buckling factor is found at any of these half wavelengths. Check the forces, and give half_wavelengths "
            "from about a plate's width up."
        )
    if asked and (stable := [wave.half_wavelength for wave in waves if math.isinf(wave.factor)]):
        notes.append(f"Warning: nothing buckles at the half wavelengths {show(stable)}, so they are left out.")
    return kept


def _tables(waves: list[Wave]) -> list[dict]:
    return [{"half_wavelength": wave.half_wavelength, "factor": wave.factor} for wave in waves]


def _loading(analysis: Signature) -> str:
    terms = [f"compression {analysis.compression:.5g}"] if analysis.compression else []
    for moment in analysis.moments:
        side = moment.compresses if isinstance(moment.compresses, str) else show(moment.compresses)
        terms.append(f"moment {moment.value:.5g} compressing {side}")
    return ", ".join(terms)


def _summary(waves: list[Wave], has_minima: bool) -> list[str]:
    ends = " to ".join(f"{wave.factor:.5g} at {wave.half_wavelength:.5g}" for wave in (waves[0], waves[-1]))
    return ["", f"  the curve runs from {ends}" + "; the modes are its minima" * has_minima]


METHOD = Method(Signature, run)
