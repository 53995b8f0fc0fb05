"""Buckling of a sector plate that is bent in its plane, after Yonezawa, Mikami and Akamatsu."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import splu

from thinwall.analysis.modes.resolution import ModeCount
from thinwall.analysis.outcome import Method, Outcome
from thinwall.analysis.prismatic.extrusion import one_extrusion, shown
from thinwall.analysis.prismatic.sector.plate import SectorPlate, Side
from thinwall.analysis.prismatic.sector.reading import read_plate
from thinwall.analysis.prismatic.sector.search import SectorMode, lowest_modes, sector_buckling
from thinwall.analysis.prismatic.sector.true_load import true_factor
from thinwall.arrays import Floats
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.prism import Prism
from thinwall.model.analysis import Analysis, Needs
from thinwall.model.errors import InputError, about

__all__ = ["METHOD", "SectorBuckling", "sector_buckling"]

_SAME = 1e-3  # the accuracy of the true load
_EXTRA_ORDERS = 3  # of the strips that the modes are drawn on


@dataclass(frozen=True, kw_only=True)
class SectorBuckling(Analysis):
    """The lowest edge forces N0 of the sector-plate equation, with the true buckling load beside them."""

    type = "sector-buckling"

    tension: Side
    modes: ModeCount = 1

    @property
    def needs(self) -> Needs:
        return Needs(sine_waves=True, modes=self.modes)


def run(context: Context) -> Outcome:
    analysis = context.model.analysis
    assert isinstance(analysis, SectorBuckling)
    part = one_extrusion(context, "one flat sector plate")
    with about("sections"):
        prism = part.prism(_EXTRA_ORDERS)
    plate = read_plate(context, prism, analysis.tension)
    with about("analysis"):
        modes = lowest_modes(plate, analysis.modes)
    tables = [{"factor": mode.factor, "half_waves": mode.half_waves, "k": mode.k} for mode in modes]
    wavenumbers = np.array([mode.half_waves for mode in modes]) * np.pi / prism.extrusion.length
    solution = shown(context, prism, wavenumbers, _fitted(prism, modes), tables)
    true, summary = _compare(context, plate, prism, modes[0])
    labels = [f"mode {n}: N0 {mode.factor:.5g}, m = {mode.half_waves}" for n, mode in enumerate(modes, 1)]
    return Outcome(
        solution,
        [f"mode_{number}" for number in range(1, len(modes) + 1)],
        {"modes": tables} | true,
        "the sector equation on Legendre polynomials, to 8 digits, over every number of half waves",
        "modes",
        details={"labels": labels, "summary": summary},
    )


def _fitted(prism: Prism, modes: list[SectorMode]) -> Floats:
    """The prism's unknowns (modes, size) nearest to the modes' profiles."""
    radii = prism.stretch / prism.extrusion.path.curvature
    used = np.unique(prism.translations.indices)
    shifts, vectors = prism.translations[:, used], np.zeros((len(modes), prism.dof_count))
    profiles = np.column_stack([mode.profile(radii) for mode in modes])
    vectors[:, used] = splu((shifts.T @ shifts).tocsc()).solve(shifts[1::2].T @ profiles).T
    return vectors


def _compare(
    context: Context, plate: SectorPlate, prism: Prism, first: SectorMode
) -> tuple[dict[str, float], list[str]]:
    """The true load, for results.json and for the summary. Warns where the equation is on the unsafe side."""
    summary = [
        "",
        f"  radii {plate.inner_radius:.6g} ({plate.inner}) to {plate.outer_radius:.6g} ({plate.outer}), angle "
        f"{plate.angle:.6g}, {plate.tension} edge in tension; the end moment is {plate.width**2 / 6:.5g} N0",
    ]
    kind = type(context.model.sections[0])
    try:
        true = true_factor(plate, kind, prism.moduli[0, :3, :3], first.half_waves, context.notes)
    except InputError as error:
        context.notes.append(
            f"Warning: N0 may be far above the true buckling load, which could not be found ({error.message})"
        )
        return {}, summary
    excess = first.factor / true - 1
    if excess > _SAME:
        context.notes.append(
            f"Warning: the sector equation's N0 = {first.factor:.5g} is unsafe: it is {100 * excess:.3g} % above the "
            f"true buckling load {true:.5g}, because the equation leaves out the radial force. Use true_factor."
        )
    summary += [
        f"  true buckling load {true:.5g} (k = {plate.coefficient(true):.4g}); "
        f"N0 is {100 * abs(excess):.1f} % {'above' if excess > 0 else 'below'} it"
    ]
    return {"true_factor": true}, summary


METHOD = Method(SectorBuckling, run)
