"""The report's chapters in order, and the page round them."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from thinwall.analysis.inspection import Inspection, inspect
from thinwall.analysis.outcome import Outcome
from thinwall.io.report.deformed import deformed_figures
from thinwall.io.report.equilibrium import equilibrium_chapter
from thinwall.io.report.figures import analysis_figures
from thinwall.io.report.markup import Html, tag, to_html
from thinwall.io.report.model import model_chapter
from thinwall.io.report.numbers import Numbers, Tables
from thinwall.io.report.provenance import accuracy_chapter, versions_chapter
from thinwall.io.report.results import diagrams_chapter, envelopes_chapter, results_chapter, stresses_chapter
from thinwall.io.report.style import STYLE
from thinwall.io.results.sampling import Picture
from thinwall.model.errors import InputError

_CONTENT_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def write_report(document: Tables, outcome: Outcome, picture: Picture, folder: Path) -> None:
    """Write report.html. `document` is what results.json holds; the analysis has put its plots in `folder` already."""
    structure = outcome.solution.structure
    inspection = _inspection_of(outcome)
    with ThreadPoolExecutor(1) as background:  # each of the two waits for a renderer of its own
        pending_model_chapter = background.submit(model_chapter, structure.context.model, inspection)
        figures = deformed_figures(outcome, picture)
    equilibrium, equilibrium_warnings = equilibrium_chapter(document, inspection)
    numbers = Numbers(document, structure.mesh.size)
    chapters = {
        "Notes": _notes_chapter([*document["notes"], *equilibrium_warnings]),
        "Model": pending_model_chapter.result(),
        "Equilibrium": equilibrium,
        "Accuracy": accuracy_chapter(document),
        "Results": to_html([analysis_figures(folder), results_chapter(document, numbers, figures)]),
        "Envelopes": envelopes_chapter(document, numbers),
        "Diagrams": diagrams_chapter(document),
        "Stresses": stresses_chapter(document, numbers),
        "Versions": versions_chapter(document, outcome),
    }
    page = _page(document, outcome.failure, {name: chapter for name, chapter in chapters.items() if chapter})
    (folder / "report.html").write_text(f"<!DOCTYPE html>\n{page}\n", encoding="utf-8")


def _inspection_of(outcome: Outcome) -> Inspection | None:
    """What `thinwall check` finds in the model, or None if it would refuse it."""
    context = replace(outcome.solution.structure.context, notes=[])  # so that the run's own notes stay as they are
    try:
        return inspect(context)
    except InputError:  # an analysis of a cross-section may have ignored what a whole structure would be refused for
        return None


def _notes_chapter(notes: list[str]) -> Html:
    """The warnings, and then the other notes."""
    warnings = [tag("p", note, class_="warning") for note in notes if note.startswith("Warning")]
    others = [tag("p", note) for note in notes if not note.startswith("Warning")]
    return to_html([warnings, others])


def _page(document: Tables, failure: str | None, chapters: Mapping[str, Html]) -> Html:
    """The whole page: a title, a line about the run, links to the chapters, and the chapters."""
    title = document["title"] or "thinwall report"
    head = [
        tag("meta", charset="utf-8"),
        tag("meta", **{"http-equiv": "Content-Security-Policy", "content": _CONTENT_POLICY}),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", Html(STYLE)),
    ]
    subtitle = (
        f"{document['analysis'].capitalize()} analysis with {document['unknowns']:,} unknowns, by thinwall "
        f"{document['version']} on {datetime.now(UTC):%Y-%m-%d at %H:%M} UTC. Units are the model's own."
    )
    body = [tag("h1", title), tag("p", subtitle, class_="aside")]
    if failure:
        body.append(tag("p", f"Not converged: {failure}", class_="warning failure"))
    links = [tag("a", name, href=f"#{name.lower()}") for name in chapters]
    sections = [tag("section", tag("h2", name), chapter, id=name.lower()) for name, chapter in chapters.items()]
    return tag("html", tag("head", head), tag("body", body, tag("nav", links), sections), lang="en")
