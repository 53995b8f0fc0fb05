"""The chapters of results: cases, modes and steps; envelopes; diagrams; and the stresses at cuts.

A state is a load case, a mode or a step.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from thinwall.io.plots.diagrams import diagram_figure, split_figure
from thinwall.io.report.figures import plot_figure
from thinwall.io.report.markup import Html, table, tag, titled, to_html
from thinwall.io.report.numbers import Numbers, ResultRow, Tables
from thinwall.io.results.design_tables import diagrams_of, splits_of, vehicles_in_words
from thinwall.model.errors import Key

_RESPONSES = {"probes": "probe", "cuts": "cut", "reactions": "support"}  # a state's tables, and what a row of each is
_SERIES = ("modes", "steps", "signature")  # the document's lists
_EXTREMES = ("min", "max")
_NOT_RESULTS = ("format", "unknowns")  # among the document's single numbers
_MOST_CASES = 50
_NO_MASS = 1e-9  # of a mode's largest effective mass: any less is round-off


def results_chapter(document: Tables, numbers: Numbers, figures: Mapping[str, Html]) -> Html:
    """The single numbers, the modes or steps, and the cases. `figures` holds the pictures of some states, by name."""
    cases = list(document.get("cases", {}).items())
    content = [_single_numbers(document, numbers)]
    content += [_series_table(numbers, key, document[key]) for key in _SERIES if document.get(key)]
    if not cases:
        content += figures.values()
    if document.get("steps"):
        content += _step_tables(numbers, document["steps"])
    for name, case in cases[:_MOST_CASES]:
        content.append(titled(f"Case {name}", figures.get(name), _case_tables(numbers, name, case)))
    if len(cases) > _MOST_CASES:
        content.append(tag("p", f"results.json holds {len(cases) - _MOST_CASES} more cases."))
    return to_html(content)


def _single_numbers(document: Tables, numbers: Numbers) -> Html:
    """The results that belong to the whole run, such as the mass."""
    rows = []
    for key, value in document.items():
        if isinstance(value, int | float) and key not in _NOT_RESULTS:
            rows.append([key, numbers.cell((key,), value)])
    return table(["quantity", "value"], rows)


def _case_tables(numbers: Numbers, case_name: str, case: Tables) -> Iterator[Html]:
    """The probes, the cuts and the reactions of one case."""
    for key, heading in _RESPONSES.items():
        rows = {name: ResultRow(("cases", case_name, key, name), values) for name, values in case.get(key, {}).items()}
        yield titled(key.capitalize(), numbers.tables(heading, rows), level=4)


def _series_table(numbers: Numbers, key: str, entries: list[Tables]) -> Html:
    """A numbered row for each mode, step or point of a signature curve."""
    rows = {}
    for index, entry in enumerate(entries):
        rows[index + 1] = ResultRow((key, index), {**entry, **_effective_masses(entry)})
    return titled(key.capitalize(), numbers.tables(key.removesuffix("s"), rows))


def _effective_masses(mode: Tables) -> dict[str, float]:
    """A column for each direction, if the mode has effective masses."""
    masses = mode.get("effective_mass", {})
    round_off = _NO_MASS * max(masses.values(), default=0.0)
    return {f"effective mass {axis}": 0.0 if mass <= round_off else mass for axis, mass in masses.items()}


def _step_tables(numbers: Numbers, steps: list[Tables]) -> Iterator[Html]:
    """A table for each probe and support, with a row for each step."""
    for key, heading in _RESPONSES.items():
        for name in steps[0].get(key, {}):
            rows = {}
            for index, step in enumerate(steps):
                rows[index + 1] = ResultRow(("steps", index, key, name), step[key][name])
            yield titled(f"{heading.capitalize()} {name}", numbers.tables("step", rows))


def envelopes_chapter(document: Tables, numbers: Numbers) -> Html:
    """The extremes under traffic of each probe, cut and support, and where the vehicles stand for each."""
    columns = ["field", "min", "max", "axle stations for min", "axle stations for max"]
    content = []
    for key, heading in _RESPONSES.items():
        for name, envelopes in document.get("envelopes", {}).get(key, {}).items():
            rows = _envelope_rows(numbers, ("envelopes", key, name), envelopes)
            content.append(titled(f"{heading.capitalize()} {name}", table(columns, rows, "envelope")))
            if key == "cuts":
                content.append(titled("Concurrent forces", _concurrent_forces(numbers, envelopes), level=4))
    return to_html(content)


def _envelope_rows(numbers: Numbers, path: Key, envelopes: Tables) -> Iterator[list[Any]]:
    """A row for each field of one probe, cut or support. `envelopes` is by field."""
    scales = numbers.scales((field, envelopes[field][extreme]) for field in envelopes for extreme in _EXTREMES)
    for field, envelope in envelopes.items():
        values = [numbers.cell((*path, field, extreme), envelope[extreme], scales[field]) for extreme in _EXTREMES]
        positions = [_vehicle_positions(envelope.get(f"at_{extreme}", {})) for extreme in _EXTREMES]
        yield [field, *values, *positions]


def _vehicle_positions(arrangement: Tables) -> list[Html]:
    """A line for each lane."""
    return [tag("small", lane) for lane in vehicles_in_words(arrangement).split(" | ")]


def _concurrent_forces(numbers: Numbers, envelopes: Tables) -> Html:
    """All the forces of a cut, under the arrangement of traffic that gives each extreme."""
    rows = {}
    for field, envelope in envelopes.items():
        for extreme in _EXTREMES:
            arrangement = envelope.get(f"at_{extreme}", {})
            if arrangement.get("lanes"):
                rows[f"{field} {extreme}"] = ResultRow((), arrangement["concurrent"])  # no path, so no errors
    return numbers.tables("at", rows)


def diagrams_chapter(document: Tables) -> Html:
    """A plot of the section forces along each diagram."""
    return to_html(
        plot_figure(diagram_figure(curves, name), f"Section forces along {name}.")
        for name, curves in diagrams_of(document).items()
    )


def stresses_chapter(document: Tables, numbers: Numbers) -> Html:
    """The longitudinal stress at each cut that splits it by its causes."""
    return to_html(_split_stresses(numbers, cut, splits) for cut, splits in splits_of(document).items())


def _split_stresses(numbers: Numbers, cut: str, splits: Tables) -> Html:
    """A plot and three tables for one cut. `splits` is by case."""
    corner_rows = {}
    case_rows = {}
    flange_rows = {}
    for case, split in splits.items():
        path = "cases", case, "cuts", cut, "split"
        corner_rows[case] = ResultRow((*path, "at_corners"), split["at_corners"])
        case_rows[case] = ResultRow(path, split)
        for flange, widths in split["flanges"].items():
            flange_rows[f"{flange}, case {case}"] = ResultRow((*path, "flanges", flange), widths)
    return titled(
        f"Cut {cut}",
        plot_figure(split_figure(splits, cut), "The longitudinal stress, by its causes."),
        titled("The largest of each at a corner", numbers.tables("case", corner_rows), level=4),
        numbers.tables("case", case_rows),
        numbers.tables("flange", flange_rows),
    )
