"""The chapter that a checker looks at first: whether the reactions balance the loads."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thinwall.analysis.accuracy.values import largest_modulus
from thinwall.analysis.inspection import Inspection
from thinwall.analysis.static import FORCES
from thinwall.arrays import TINY, Floats, length
from thinwall.io.report.markup import Html, table, tag, to_html
from thinwall.io.report.numbers import Tables
from thinwall.model.fixity import ROTATIONS, Fixity

_BALANCED = 1e-4  # the largest misfit, as a share of the forces at work
_ROUND_OFF = 1e-9  # of those forces: a smaller component is shown as 0

# A free strain or an imposed motion may leave only round-off in the reactions. So that this passes as balanced, a small
# share of the force that could hold it counts among the forces at work. A larger share would hide a real misfit.
_FREE_STRAIN_SHARE = 1e-4  # of the largest entry of the load vector
_IMPOSED_MOTION_SHARE = 1e-8  # of E t times the motion


@dataclass(frozen=True, eq=False)
class _Balance:
    """The forces on the structure in one case or step."""

    name: str
    load: Floats  # (3,): the resultant
    reactions: Floats  # (supports, 3)
    gross_load: float  # the sum of the sizes of the loads


def equilibrium_chapter(document: Tables, inspection: Inspection | None) -> tuple[Html, list[str]]:
    """The chapter, and a warning for each case or step that is out of balance."""
    rows = []
    warnings = []
    for balance in _balances(document, inspection):
        gross_reaction = float(length(balance.reactions).sum())
        scale = max(balance.gross_load, float(length(balance.load)), gross_reaction, TINY)
        reaction = balance.reactions.sum(axis=0)
        misfit = float(length(balance.load + reaction)) / scale
        components = [_component_cell(value, scale) for value in (*balance.load, *reaction)]
        verdict = "balanced" if misfit <= _BALANCED else tag("span", "out of balance", class_="doubt")
        rows.append([balance.name, *components, f"{misfit:.1e}", verdict])
        if misfit > _BALANCED:
            warnings.append(
                f"Warning: the reactions of {balance.name} miss its load by {misfit:.2g} of the forces at work."
            )
    if not rows:
        return tag("p", "This analysis gives no reactions to a load case."), warnings
    load_headings = [f"load {key}" for key in FORCES]
    reaction_headings = [f"reactions {key}" for key in FORCES]
    heading = ["", *load_headings, *reaction_headings, "misfit", ""]
    legend = (
        "The misfit is the size of the sum of all loads and reactions, over the sum of the sizes of the loads or of "
        f"the reactions, whichever is more. Up to {_BALANCED:g} counts as balanced. Moments are not checked."
    )
    return to_html([table(heading, rows), tag("p", legend, class_="aside")]), warnings


def _component_cell(force: float, scale: float) -> str:
    return "0" if abs(force) <= _ROUND_OFF * scale else f"{force:.6g}"


def _balances(document: Tables, inspection: Inspection | None) -> Iterator[_Balance]:
    """The forces in each case that reports its load, and in each step of a nonlinear analysis."""
    gross_loads = _gross_loads(inspection) if inspection else {}
    for name, case in document.get("cases", {}).items():
        if "load" in case:
            load = np.array([case["load"][key] for key in FORCES])
            yield _Balance(name, load, _reactions(case), gross_loads.get(name, 0.0))
    if inspection and document.get("steps"):
        model = inspection.structure.context.model
        name = model.chosen_case(getattr(model.analysis, "case", None))
        load = inspection.resultants()[name][:3]
        for number, step in enumerate(document["steps"], 1):
            factor = step["factor"]
            yield _Balance(f"step {number}", factor * load, _reactions(step), abs(factor) * gross_loads[name])


def _reactions(state: Tables) -> Floats:
    """The forces (supports, 3) of the supports in a case or step."""
    forces = [[reaction[key] for key in FORCES] for reaction in state["reactions"].values()]
    return np.array(forces).reshape(-1, 3)


def _gross_loads(inspection: Inspection) -> dict[str, float]:
    """For each case and combination, the sum of the sizes of its loads, as a force.

    Loads that cancel, moments, imposed motions and temperatures leave no net force to compare a misfit with.
    """
    of_case = _gross_loads_of_cases(inspection)
    gross_loads = {}
    for name, factors in inspection.structure.context.model.case_factors().items():
        gross_loads[name] = sum(abs(factor) * of_case[case] for case, factor in factors.items())
    return gross_loads


def _gross_loads_of_cases(inspection: Inspection) -> dict[str, float]:
    """The same for the load cases alone. A moment counts as a couple across the whole model."""
    structure = inspection.structure
    model = structure.context.model
    loads = inspection.loads
    model_size = structure.mesh.size
    gross_loads = dict.fromkeys(loads.cases, 0.0)
    for case_index, _, load in loads.forces:
        forces, moments = np.hsplit(load.forces, 2)
        gross_loads[loads.cases[case_index]] += float(length(forces).sum() + length(moments).sum() / model_size)
    for case_index in {case_index for case_index, _, _ in loads.free_strains}:
        gross_loads[loads.cases[case_index]] += _FREE_STRAIN_SHARE * abs(loads.vectors[:, case_index]).max()

    stiffness = largest_modulus(model) * min(part.depths.min() for part in structure.parts)
    # By key, so that a load on several groups counts once.
    fixities = {restraint.key: restraint.fixity for restraint in structure.context.restraints}
    for fixity in fixities.values():
        if fixity.case is not None:
            case = model.cases[fixity.case.casefold()]
            gross_loads[case] += _IMPOSED_MOTION_SHARE * stiffness * _largest_motion(fixity, model_size)
    return gross_loads


def _largest_motion(fixity: Fixity, model_size: float) -> float:
    """The largest motion that a fixity imposes. A rotation counts by what it moves across the model."""
    motions = list(fixity.section_modes.values())
    for component, amount in fixity.components.items():
        motions.append(amount * model_size if component in ROTATIONS else amount)
    return max(map(abs, motions))
