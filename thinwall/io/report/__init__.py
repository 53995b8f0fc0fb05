"""report.html: one file that holds everything, runs no script and asks the network for nothing."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from thinwall.analysis.inspection import Inspection, inspect
from thinwall.analysis.outcome import Outcome
from thinwall.io.report import checks, figures, results
from thinwall.io.report.markup import Html, tag, text
from thinwall.io.report.model import model_chapter
from thinwall.io.report.numbers import Numbers
from thinwall.io.report.style import STYLE
from thinwall.io.results.sampling import Picture
from thinwall.model.errors import InputError

REPORT = "report.html"
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def write_report(document: Mapping[str, Any], outcome: Outcome, picture: Picture, folder: Path) -> None:
    """`document` is what results.json holds; the analysis has put its own plots in `folder` already."""
    model, found = outcome.solution.structure.context.model, _inspected(outcome)
    with ThreadPoolExecutor(1) as beside:  # each of the two waits for a renderer of its own
        described = beside.submit(model_chapter, model, found)
        states = figures.state_figures(outcome, picture)
    balance, unbalanced = checks.equilibrium(document, found)
    notes = [*document["notes"], *unbalanced]
    numbers = Numbers(document, outcome.solution.structure.mesh.size)
    chapters = {
        "Notes": text(_note(note) for note in sorted(notes, key=lambda note: not note.startswith("Warning"))),
        "Model": described.result(),
        "Equilibrium": balance,
        "Accuracy": checks.accuracy(document),
        "Results": text([figures.analysis_figures(folder), results.results_chapter(document, numbers, states)]),
        "Envelopes": results.envelopes_chapter(document, numbers),
        "Diagrams": results.diagrams_chapter(document),
        "Stresses": results.splits_chapter(document, numbers),
        "Versions": checks.versions(document, outcome),
    }
    page = _page(document, outcome.failure, {name: chapter for name, chapter in chapters.items() if chapter})
    (folder / REPORT).write_text(f"<!DOCTYPE html>\n{page}\n", encoding="utf-8")


def _inspected(outcome: Outcome) -> Inspection | None:
    try:
        return inspect(replace(outcome.solution.structure.context, notes=[]))
    except InputError:  # an analysis of a cross-section may have ignored what a whole structure would be refused for
        return None


def _note(note: str) -> Html:
    return tag("p", note, class_="warning" if note.startswith("Warning") else None)


def _page(document: Mapping[str, Any], failure: str | None, chapters: Mapping[str, Html]) -> Html:
    title = document["title"] or "thinwall report"
    head = [
        tag("meta", charset="utf-8"),
        tag("meta", **{"http-equiv": "Content-Security-Policy", "content": _POLICY}),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", Html(STYLE)),
    ]
    about = (
        f"{document['analysis'].capitalize()} analysis with {document['unknowns']:,} unknowns, by thinwall "
        f"{document['version']} on {datetime.now(UTC):%Y-%m-%d at %H:%M} UTC. Units are the model's own."
    )
    body = [
        tag("h1", title),
        tag("p", about, class_="aside"),
        tag("p", f"Not converged: {failure}", class_="warning failure") if failure else None,
        tag("nav", (tag("a", name, href=f"#{name.lower()}") for name in chapters)),
        (tag("section", tag("h2", name), chapter, id=name.lower()) for name, chapter in chapters.items()),
    ]
    return tag("html", tag("head", head), tag("body", body), lang="en")
