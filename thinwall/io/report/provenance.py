"""The chapters on how the numbers were made: their estimated accuracy, and the programs' versions."""

import platform
from contextlib import suppress
from importlib import metadata

from thinwall.analysis.accuracy.values import leaves
from thinwall.analysis.outcome import Outcome
from thinwall.io.report.markup import Html, table, tag, titled, to_html
from thinwall.io.report.numbers import Tables

_LIBRARIES = ("numpy", "scipy", "meshio", "gmsh", "pyvista", "matplotlib")


def accuracy_chapter(document: Tables) -> Html:
    """The passes of a run with a tolerance, and how many values settled within it."""
    accuracy = document.get("accuracy")
    if not accuracy:
        return tag("p", "The errors of these results were not estimated. To estimate them, run with --tolerance 0.005.")
    value_count = len(list(leaves(accuracy["errors"])))
    unsettled_count = len(accuracy["unsettled"])
    diverging_count = len(accuracy["not_converging"])
    rows = [
        ["tolerance", f"{accuracy['tolerance']:g}"],
        ["unknowns in each pass", "; ".join(f"{dof_count:,}" for dof_count in accuracy["unknowns"])],
        ["values within the tolerance", str(value_count - unsettled_count - diverging_count)],
        ["not settled", str(unsettled_count)],
        ["not converging", str(diverging_count)],
    ]
    legend = (
        "Each value's estimated error stands beneath it. It is the error of the numerical solution, not that of the "
        "plate or beam theory, or of the model. A value that is not converging must not be used."
    )
    return to_html([table(["", "value"], rows), tag("p", legend, class_="aside")])


def versions_chapter(document: Tables, outcome: Outcome) -> Html:
    """The versions of thinwall and its libraries; and this run's elements, solver and times."""
    versions = [["thinwall", document["version"]], ["Python", platform.python_version()]]
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions.append([library, metadata.version(library)])
    versions.append(["system", f"{platform.system()} on {platform.machine()}"])

    run = [["elements", part.description] for part in outcome.solution.structure.parts]
    run.append(["solver", outcome.method])
    run += [[f"seconds to {stage}", f"{document['seconds'][stage]:.3f}"] for stage in ("mesh", "solve")]
    version_table = table(["program", "version"], versions, "words")
    run_table = table(["", "value"], run, "words")
    return to_html([version_table, titled("This run", run_table)])
