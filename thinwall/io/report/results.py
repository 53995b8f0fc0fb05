"""The results: cases, modes, steps, envelopes and diagrams."""

from collections.abc import Iterator, Mapping
from typing import Any

from thinwall.io.report.figures import plot_figure
from thinwall.io.report.markup import Html, table, tag, text, titled
from thinwall.io.report.numbers import Numbers
from thinwall.io.results.diagrams import diagram_figure, diagrams_of, split_figure, splits_of, vehicles_in_words
from thinwall.model.errors import Key

Tables = Mapping[str, Any]
_FAMILIES = {"probes": "probe", "cuts": "cut", "reactions": "support"}
_SIDES = ("min", "max")
_RUN = ("format", "unknowns")
_MOST_CASES = 50


def results_chapter(document: Tables, numbers: Numbers, figures: Mapping[str, Html]) -> Html:
    cases = list(document.get("cases", {}).items())
    totals = {key: value for key, value in document.items() if isinstance(value, int | float) and key not in _RUN}
    return text(
        [
            table(["quantity", "value"], ([key, numbers.cell((key,), value)] for key, value in totals.items())),
            (_series(numbers, key, document[key]) for key in ("modes", "steps", "signature") if document.get(key)),
            [] if cases else figures.values(),
            _steps(numbers, document.get("steps", [])),
            (
                titled(f"Case {name}", figures.get(name), _state(numbers, ("cases", name), case))
                for name, case in cases[:_MOST_CASES]
            ),
            tag("p", f"results.json holds {len(cases) - _MOST_CASES} more cases.")
            if len(cases) > _MOST_CASES
            else None,
        ]
    )


def _state(numbers: Numbers, path: Key, state: Tables) -> Iterator[Html]:
    for family, heading in _FAMILIES.items():
        rows = {name: ((*path, family, name), own) for name, own in state.get(family, {}).items()}
        yield titled(family.capitalize(), numbers.grid(heading, rows), level=4)


def _series(numbers: Numbers, key: str, entries: list[Tables]) -> Html:
    rows = {}
    for index, entry in enumerate(entries):
        masses = {f"effective mass {axis}": mass for axis, mass in entry.get("effective_mass", {}).items()}
        least = 1e-9 * max(masses.values(), default=0.0)
        rows[index + 1] = ((key, index), {**entry, **{name: mass * (mass > least) for name, mass in masses.items()}})
    return titled(key.capitalize(), numbers.grid(key.removesuffix("s"), rows))


def _steps(numbers: Numbers, steps: list[Tables]) -> Iterator[Html]:
    """A table for each probe and support, with a row for each step."""
    for family, heading in _FAMILIES.items():
        for name in steps[0].get(family, {}) if steps else ():
            rows = {i + 1: (("steps", i, family, name), step[family][name]) for i, step in enumerate(steps)}
            yield titled(f"{heading.capitalize()} {name}", numbers.grid("step", rows))


def envelopes_chapter(document: Tables, numbers: Numbers) -> Html:
    found = []
    for family, heading in _FAMILIES.items():
        for name, fields in document.get("envelopes", {}).get(family, {}).items():
            rows = _envelope_rows(numbers, ("envelopes", family, name), fields)
            columns = ["field", "min", "max", "axle stations for min", "axle stations for max"]
            found.append(titled(f"{heading.capitalize()} {name}", table(columns, rows, "envelope")))
            if family == "cuts":
                found.append(titled("Concurrent forces", _concurrent(numbers, fields), level=4))
    return text(found)


def _envelope_rows(numbers: Numbers, path: Key, fields: Tables) -> Iterator[list[Any]]:
    largest = numbers.largest((field, own[side]) for field, own in fields.items() for side in _SIDES)
    for field, own in fields.items():
        values = [numbers.cell((*path, field, side), own[side], largest[field]) for side in _SIDES]
        places = [vehicles_in_words(own.get(f"at_{side}", {})).split(" | ") for side in _SIDES]
        yield [field, *values, *([tag("small", lane) for lane in lanes] for lanes in places)]


def _concurrent(numbers: Numbers, fields: Tables) -> Html:
    arrangements = {f"{field} {side}": own.get(f"at_{side}", {}) for field, own in fields.items() for side in _SIDES}
    return numbers.grid("at", {name: ((), at["concurrent"]) for name, at in arrangements.items() if at.get("lanes")})


def diagrams_chapter(document: Tables) -> Html:
    return text(
        plot_figure(diagram_figure(curves, name), f"Section forces along {name}.")
        for name, curves in diagrams_of(document).items()
    )


def splits_chapter(document: Tables, numbers: Numbers) -> Html:
    found = []
    for name, splits in splits_of(document).items():
        paths: dict[str, Key] = {case: ("cases", case, "cuts", name, "split") for case in splits}
        corners = {case: ((*paths[case], "at_corners"), split["at_corners"]) for case, split in splits.items()}
        flanges = {
            f"{flange}, case {case}": ((*paths[case], "flanges", flange), widths)
            for case, split in splits.items()
            for flange, widths in split["flanges"].items()
        }
        content = [
            plot_figure(split_figure(splits, name), "The longitudinal stress, by its causes."),
            titled("The largest of each at a corner", numbers.grid("case", corners), level=4),
            numbers.grid("case", {case: (paths[case], split) for case, split in splits.items()}),
            numbers.grid("flange", flanges),
        ]
        found.append(titled(f"Cut {name}", content))
    return text(found)
