"""The choice of an extrusion's functions: as the user's keys say, and otherwise by the rules of thumb."""

from collections.abc import Sequence

import numpy as np

from thinwall.arrays import Ints
from thinwall.elements.protocol.family import Context
from thinwall.elements.strip import tuning
from thinwall.elements.strip.across import CrossSection, StripLayout
from thinwall.elements.strip.along.basis import Basis
from thinwall.elements.strip.along.fourier import Fourier
from thinwall.elements.strip.along.splines import Splines
from thinwall.elements.strip.resolution.cuts import choose_cuts
from thinwall.elements.strip.resolution.demands import Demands
from thinwall.elements.strip.resolution.features import Features
from thinwall.elements.strip.resolution.harmonics import harmonics_for_loads, harmonics_for_vibration
from thinwall.elements.strip.resolution.knots import choose_knots
from thinwall.elements.strip.resolution.orders import choose_orders
from thinwall.elements.strip.section import Strip
from thinwall.model.analysis import Needs
from thinwall.model.errors import InputError
from thinwall.model.extrusion import Extrusion


def choose_basis(
    context: Context, extrusion: Extrusion, sections: Sequence[Strip], section_of: Ints, features: Features
) -> Basis:
    """The basis, with its cross-section, of an extrusion whose cells have the sections `sections[section_of]`."""
    section_of = section_of.reshape(extrusion.cells.shape)
    thicknesses = np.array([section.depth() for section in sections])[section_of].min(axis=0)
    given_orders = np.array([section.order or 0 for section in sections])[section_of].max(axis=0)
    half_waves = None if context.half_waves is None else context.half_waves[extrusion.cells]
    demands = Demands(extrusion, features, thicknesses, context.refinement, context.needs.modes, half_waves)
    cross_section = _choose_cross_section(demands, given_orders)
    return _choose_along(demands, context.needs, cross_section, sections)


def _choose_cross_section(demands: Demands, given_orders: Ints) -> CrossSection:
    # An order that the user sets means exactly that element, so its wall is not cut.
    cuts = [np.zeros(0) if order else wall_cuts for wall_cuts, order in zip(choose_cuts(demands), given_orders)]
    layout = StripLayout(demands.extrusion, cuts)
    return CrossSection(layout, choose_orders(demands, layout, given_orders))


def _choose_along(demands: Demands, needs: Needs, cross_section: CrossSection, sections: Sequence[Strip]) -> Basis:
    """A Fourier series where it is asked for, or fits and is better; otherwise splines."""
    asked = _asked_basis(sections)
    obstacles = _fourier_obstacles(demands.features, needs)
    if asked == "fourier" and obstacles:
        raise InputError(
            f"a Fourier series does not fit this sweep: {obstacles[0]}. Remove basis and harmonics, "
            "and splines are used."
        )
    if asked != "spline" and not obstacles:
        harmonics = _harmonics(demands, needs, sections)
        if asked == "fourier" or _fourier_is_better(demands, needs, cross_section, harmonics):
            return Fourier(cross_section, demands.extrusion.length, round(harmonics * demands.refinement_factor))
    given_spans = max(section.knots or 0 for section in sections)
    breaks, continuity = choose_knots(demands, given_spans)
    return Splines(cross_section, breaks, continuity)


def _asked_basis(sections: Sequence[Strip]) -> str | None:
    asked = {section.asked_basis for section in sections} - {None}
    if len(asked) > 1:
        raise InputError("the sections of one sweep ask for both a Fourier series and splines. Choose one.")
    return asked.pop() if asked else None


def _fourier_obstacles(features: Features, needs: Needs) -> list[str]:
    """The reasons why a Fourier series cannot serve this analysis."""
    needs_knots = any(disturbance.needs_knot for disturbance in features.disturbances)
    if needs.geometric_stiffness and features.favours_splines and needs_knots:
        coupling = "buckling couples its harmonics, and inner supports or joins cannot be added to that"
        return [*features.fourier_obstacles, coupling]
    return features.fourier_obstacles


def _harmonics(demands: Demands, needs: Needs, sections: Sequence[Strip]) -> int:
    given = max(section.harmonics or 0 for section in sections)
    if given:
        return given
    if needs.free_vibration and not demands.features.favours_splines:
        return harmonics_for_vibration(demands)
    return harmonics_for_loads(demands)


def _fourier_is_better(demands: Demands, needs: Needs, cross_section: CrossSection, harmonics: int) -> bool:
    """A series wins where its harmonics stay uncoupled, and it needs few enough of them."""
    stays_uncoupled = not demands.features.favours_splines and (needs.only_statics or needs.free_vibration)
    dof_count = (harmonics + 1) * cross_section.dof_count
    return stays_uncoupled and dof_count < tuning.MOST_FOURIER_DOFS_PER_WALL * len(demands.extrusion.walls)
