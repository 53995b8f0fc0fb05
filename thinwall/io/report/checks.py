"""What a checker looks at first: equilibrium, accuracy, and what made the numbers."""

import platform
from collections.abc import Iterator, Mapping
from contextlib import suppress
from importlib import metadata
from typing import Any

import numpy as np

from thinwall.analysis.accuracy.values import leaves, stiffest
from thinwall.analysis.inspection import Inspection
from thinwall.analysis.outcome import Outcome
from thinwall.analysis.static import FORCES
from thinwall.arrays import Floats, length
from thinwall.io.report.markup import Html, table, tag, text, titled
from thinwall.model.fixity import ROTATIONS

BALANCED = 1e-4
_LIBRARIES = ("numpy", "scipy", "meshio", "gmsh", "pyvista", "matplotlib")
Tables = Mapping[str, Any]


def _balances(document: Tables, found: Inspection | None) -> Iterator[tuple[str, Floats, Floats, float]]:
    """Each state's name, load and reactions (supports, 3), and the sum of the sizes of its loads."""

    def forces(state: Tables) -> Floats:
        return np.array([[own[key] for key in FORCES] for own in state["reactions"].values()]).reshape(-1, 3)

    gross = _gross_loads(found) if found else {}
    for name, case in document.get("cases", {}).items():
        if "load" in case:
            yield name, np.array([case["load"][key] for key in FORCES]), forces(case), gross.get(name, 0.0)
    if found and document.get("steps"):
        model = found.structure.context.model
        name = model.chosen_case(getattr(model.analysis, "case", None))
        load = found.resultants()[name][:3]
        for number, step in enumerate(document["steps"], 1):
            yield f"step {number}", step["factor"] * load, forces(step), abs(step["factor"]) * gross[name]


def _gross_loads(found: Inspection) -> dict[str, float]:
    """Loads that cancel, moments, and imposed motions and temperatures leave no net force to compare with."""
    size, sizes = found.structure.mesh.size, dict.fromkeys(found.loads.cases, 0.0)
    for case, _, action in found.loads.forces:
        forces = action.forces
        sizes[found.loads.cases[case]] += float(length(forces[:, :3]).sum() + length(forces[:, 3:]).sum() / size)
    for case in {case for case, _, _ in found.loads.free_strains}:
        sizes[found.loads.cases[case]] += 1e-4 * abs(found.loads.vectors[:, case]).max()
    model = found.structure.context.model
    stiffness = stiffest(model) * min(part.depths.min() for part in found.structure.parts)
    # A load on several groups counts once.
    imposed = {restraint.key: restraint.fixity for restraint in found.structure.context.restraints}
    for fixity in imposed.values():
        if fixity.case is not None:
            motions = [
                amount * (size if component in ROTATIONS else 1) for component, amount in fixity.components.items()
            ]
            moved = max(map(abs, [*motions, *fixity.section_modes.values()]))
            sizes[model.cases[fixity.case.casefold()]] += 1e-8 * stiffness * moved
    factors = model.case_factors()
    return {name: sum(abs(factor) * sizes[case] for case, factor in terms.items()) for name, terms in factors.items()}


def equilibrium(document: Tables, found: Inspection | None) -> tuple[Html, list[str]]:
    """The table, and a warning for each state that is out of balance."""
    rows, warnings = [], []
    for name, load, reactions, gross in _balances(document, found):
        scale = max(gross, float(length(load)), float(length(reactions).sum()), 1e-300)
        held = reactions.sum(axis=0)
        misfit = float(length(load + held)) / scale
        shown = [f"{value * (abs(value) > 1e-9 * scale) + 0:.6g}" for value in (*load, *held)]
        verdict = "balanced" if misfit <= BALANCED else tag("span", "out of balance", class_="doubt")
        rows.append([name, *shown, f"{misfit:.1e}", verdict])
        if misfit > BALANCED:
            warnings.append(f"Warning: the reactions of {name} miss its load by {misfit:.2g} of the forces at work.")
    heading = ["", *(f"{what} {key}" for what in ("load", "reactions") for key in FORCES), "misfit", ""]
    legend = (
        "The misfit is the size of the sum of all loads and reactions, over the sum of the sizes of the loads or of "
        f"the reactions, whichever is more. Up to {BALANCED:g} counts as balanced. Moments are not checked."
    )
    content = [table(heading, rows), tag("p", legend, class_="aside")]
    return text(content if rows else tag("p", "This analysis gives no reactions to a load case.")), warnings


def accuracy(document: Tables) -> Html:
    if not (own := document.get("accuracy")):
        return tag("p", "The errors of these results were not estimated. To estimate them, run with --tolerance 0.005.")
    count, doubts = len(list(leaves(own["errors"]))), (len(own["unsettled"]), len(own["not_converging"]))
    rows = [
        ["tolerance", f"{own['tolerance']:g}"],
        ["unknowns in each pass", "; ".join(f"{size:,}" for size in own["unknowns"])],
        *zip(["values within the tolerance", "not settled", "not converging"], [count - sum(doubts), *doubts]),
    ]
    legend = (
        "Each value's estimated error stands beneath it. It is the error of the numerical solution, not that of the "
        "plate or beam theory, or of the model. A value that is not converging must not be used."
    )
    return text([table(["", "value"], rows), tag("p", legend, class_="aside")])


def versions(document: Tables, outcome: Outcome) -> Html:
    rows = [["thinwall", document["version"]], ["Python", platform.python_version()]]
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            rows.append([name, metadata.version(name)])
    rows.append(["system", f"{platform.system()} on {platform.machine()}"])
    run = [
        *(["elements", part.description] for part in outcome.solution.structure.parts),
        ["solver", outcome.method],
        *([f"seconds to {stage}", f"{document['seconds'][stage]:.3f}"] for stage in ("mesh", "solve")),
    ]
    return text([table(["program", "version"], rows, "words"), titled("This run", table(["", "value"], run, "words"))])
