"""What a shell deck is asked for. Only this module reads the analysis's type and the sections' families."""

from dataclasses import dataclass, replace
from enum import Enum, auto

from thinwall.elements.common.extrusions import with_extrusion_axes
from thinwall.elements.protocol.family import Context
from thinwall.model.effects import Forces, Weight
from thinwall.model.errors import InputError
from thinwall.model.model import Model
from thinwall.model.sections import Section, SurfaceSection


class Procedure(Enum):
    """What the deck's steps compute. The names are those of Abaqus's keywords."""

    STATIC = auto()  # a step for each case and combination
    FREQUENCY = auto()  # one step, with mass and without loads
    BUCKLE = auto()  # one step, under one case or combination


_PROCEDURES = {"static": Procedure.STATIC, "modal": Procedure.FREQUENCY, "buckling": Procedure.BUCKLE}


@dataclass(frozen=True)
class DeckRequest:
    """The analysis and the kinds of element that a deck must hold."""

    procedure: Procedure
    modes: int  # how many are wanted; 0 in statics
    buckling_case: str | None  # as the model file names it, if it does
    has_bars: bool


def deck_request(context: Context, with_bars: bool) -> DeckRequest:
    """What a model asks of its deck, or a refusal of whatever a deck cannot say."""
    model = context.model
    procedure = _PROCEDURES.get(model.analysis.type)
    if procedure is None:
        raise InputError("a shell deck takes a static, modal or buckling analysis. Choose one.", "analysis", "type")
    _refuse_members(model, procedure, with_bars)
    _refuse_other_loads(model)
    return DeckRequest(
        procedure=procedure,
        modes=context.needs.modes,
        buckling_case=getattr(model.analysis, "case", None),
        has_bars=bool(context.cells_of("bar").dims),
    )


def _refuse_members(model: Model, procedure: Procedure, with_bars: bool) -> None:
    """A deck takes surfaces and, if asked, bars in statics: as springs, they have no mass or geometric stiffness."""
    takes_bars = with_bars and procedure is Procedure.STATIC
    for index, section in enumerate(model.sections):
        if section.dim == 2 or (takes_bars and section.element == "bar"):
            continue
        taken = "surfaces, and in a static analysis bars" if with_bars else "surfaces only"
        raise InputError(f'a shell deck takes {taken}, not "{section.element}". Remove it.', "sections", index)


def _refuse_other_loads(model: Model) -> None:
    for index, load in enumerate(model.loads):
        if not all(isinstance(effect, Forces | Weight) for effect in load.effects()):
            raise InputError(f"a shell deck takes no {load.type} loads. Remove this one.", "loads", index)


def with_stated_directions(context: Context) -> Context:
    """The context with direction 1 spelt out wherever a shell would take another one than the section's own family."""
    sections = [_with_stated_direction(section) for section in context.model.sections]
    model = replace(context.model, sections=sections)
    return with_extrusion_axes(replace(context, model=model))


def _with_stated_direction(section: Section) -> Section:
    """An orthotropic strip's direction 1 runs along its extrusion unless it says otherwise; a shell must be told."""
    if section.element != "strip":
        return section
    assert isinstance(section, SurfaceSection)
    if section.axis is None and not section.isotropic:
        return replace(section, axis="sweep")
    return section
