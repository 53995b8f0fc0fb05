"""The sector-buckling analysis of a model: the equation's modes, drawn on the model's strips, and the true load."""

from typing import Any

import numpy as np
from scipy.sparse.linalg import splu

from thinwall.analysis.outcome import Outcome
from thinwall.analysis.prismatic.extrusion import probe_motions, single_extrusion, wave_solution
from thinwall.analysis.prismatic.sector.from_model import read_plate
from thinwall.analysis.prismatic.sector.keys import SectorBuckling
from thinwall.analysis.prismatic.sector.plate import SectorPlate
from thinwall.analysis.prismatic.sector.search import SectorMode, lowest_modes
from thinwall.analysis.prismatic.sector.true_load import true_factor
from thinwall.arrays import Floats
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.prism import Prism
from thinwall.model.errors import InputError, about

_TRUE_LOAD_ACCURACY = 1e-3  # an N0 that exceeds it by less is not called unsafe
_EXTRA_ORDERS = 3  # of the strips that the modes are drawn on; N0 does not depend on them


def run_sector_buckling(context: Context) -> Outcome:
    """Read the plate from the model, solve its equation, and compare the lowest N0 with the true buckling load."""
    analysis = context.model.analysis
    assert isinstance(analysis, SectorBuckling)
    part = single_extrusion(context, "one flat sector plate")
    with about("sections"):
        prism = part.prism(_EXTRA_ORDERS)
    plate = read_plate(context, prism, analysis.tension)
    with about("analysis"):
        modes = lowest_modes(plate, analysis.modes)

    wavenumbers = np.array([mode.half_waves for mode in modes]) * np.pi / prism.extrusion.length
    solution = wave_solution(context, prism, wavenumbers, _fitted_amplitudes(prism, modes))
    tables: dict[str, Any] = {"modes": []}
    for mode, probes in zip(modes, probe_motions(solution)):
        tables["modes"].append({"factor": mode.factor, "half_waves": mode.half_waves, "k": mode.k, "probes": probes})
    summary = ["", _plate_in_words(plate)]
    true_load = _true_load(context, plate, prism, modes[0])
    if true_load is not None:
        tables["true_factor"] = true_load
        summary.append(_compare_with_true_load(plate, modes[0].factor, true_load, context.notes))
    labels = [f"mode {number}: N0 {mode.factor:.5g}, m = {mode.half_waves}" for number, mode in enumerate(modes, 1)]
    return Outcome(
        solution,
        names=[f"mode_{number}" for number in range(1, len(modes) + 1)],
        tables=tables,
        method="the sector equation on Legendre polynomials, to 8 digits, over every number of half waves",
        series="modes",
        details={"labels": labels, "summary": summary},
    )


def _fitted_amplitudes(prism: Prism, modes: list[SectorMode]) -> Floats:
    """The prism's DOF values (modes, DOFs) that fit the modes' profiles by least squares.

    With N from the DOFs to the displacements, Nᵀ N a = Nᵀ u, where u is the profile along y and zero along x.
    """
    radii = prism.stretch / prism.extrusion.path.curvature
    profiles = np.column_stack([mode.profile(radii) for mode in modes])
    dofs = np.unique(prism.translations.indices)  # those that move the cross-section in its plane
    N = prism.translations[:, dofs]
    N_y = N[1::2]
    amplitudes = np.zeros((len(modes), prism.dof_count))
    amplitudes[:, dofs] = splu((N.T @ N).tocsc()).solve(N_y.T @ profiles).T
    return amplitudes


def _plate_in_words(plate: SectorPlate) -> str:
    return (
        f"  radii {plate.inner_radius:.6g} ({plate.inner}) to {plate.outer_radius:.6g} ({plate.outer}), angle "
        f"{plate.angle:.6g}, {plate.tension} edge in tension; the end moment is {plate.width**2 / 6:.5g} N0"
    )


def _true_load(context: Context, plate: SectorPlate, prism: Prism, first_mode: SectorMode) -> float | None:
    """The N0 at which the plate really buckles; or None, with a warning, if that cannot be found."""
    section_class = type(context.model.sections[0])
    membrane_moduli = prism.moduli[0, :3, :3]
    try:
        return true_factor(plate, section_class, membrane_moduli, first_mode.half_waves, context.notes)
    except InputError as error:
        context.notes.append(
            f"Warning: N0 may be far above the true buckling load, which could not be found ({error.message})"
        )
        return None


def _compare_with_true_load(plate: SectorPlate, N0: float, true_load: float, notes: list[str]) -> str:
    """A line for the summary. Adds a warning to `notes` where the equation is on the unsafe side."""
    excess = N0 / true_load - 1
    if excess > _TRUE_LOAD_ACCURACY:
        notes.append(
            f"Warning: the sector equation's N0 = {N0:.5g} is unsafe: it is {100 * excess:.3g} % above the "
            f"true buckling load {true_load:.5g}, because the equation leaves out the radial force. Use true_factor."
        )
    side = "above" if excess > 0 else "below"
    return (
        f"  true buckling load {true_load:.5g} (k = {plate.buckling_coefficient(true_load):.4g}); "
        f"N0 is {100 * abs(excess):.1f} % {side} it"
    )
