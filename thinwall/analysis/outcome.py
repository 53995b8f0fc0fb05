"""What every analysis returns, and the table of analyses."""

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from thinwall.analysis.post.fields import Solution
from thinwall.elements.protocol.family import Context
from thinwall.model.analysis import Analysis
from thinwall.model.errors import match

ANALYSES = {  # each module has a METHOD, and is imported only when a model uses it
    "static": "thinwall.analysis.static",
    "modal": "thinwall.analysis.modes.modal",
    "buckling": "thinwall.analysis.modes.buckling",
    "sector-buckling": "thinwall.analysis.prismatic.sector",
    "signature": "thinwall.analysis.prismatic.signature",
    "nonlinear": "thinwall.analysis.nonlinear",
    "traffic": "thinwall.analysis.traffic",
    "influence": "thinwall.analysis.influence",
}


@dataclass(frozen=True)
class Outcome:
    """What an analysis found."""

    solution: Solution
    names: list[str]  # of the solution's columns
    tables: dict[str, Any]  # what results.json holds for this analysis
    method: str  # how the equations were solved, for the summary
    series: str | None = None  # "modes" or "steps" where the columns form an animation
    failure: str | None = None  # why the analysis stopped short, if it did
    details: dict[str, Any] = field(default_factory=dict)  # for the summary and pictures; not stored


@dataclass(frozen=True)
class Method:
    """An analysis: the record that asks for it, and the function that runs it."""

    record: type[Analysis]
    run: Callable[[Context], Outcome]


def method(name: str) -> Method:
    """The analysis with this `type`."""
    return import_module(ANALYSES[match(name, ANALYSES, "analysis type")]).METHOD
