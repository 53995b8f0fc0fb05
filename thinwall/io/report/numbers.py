"""Results as table cells: round-off shown as zero, and each value's estimated error beneath it.

A value is known by its path in results.json. A field's kind is its quantity, such as force or moment.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from thinwall.analysis.accuracy.values import KIND_OF, leaves
from thinwall.io.report.markup import Html, table, tag, to_html
from thinwall.model.errors import Key

Tables = Mapping[str, Any]  # results.json, or a table within it

# Shares of the largest value of a kind in a table:
_ROUND_OFF = 1e-7  # a smaller value is shown as 0
_NEGLIGIBLE_ERROR = 1e-5  # a smaller error is not shown beneath a 0

_MOST_COLUMNS = 9
_KINDS_RELATED_BY_LENGTH = (("force", "moment"), ("rotation", "displacement"))  # the second is the first × a length


class ResultRow(NamedTuple):
    """One row of a table of results."""

    path: Key  # to `values`
    values: Tables  # by field; any that is no number is passed over


class Numbers:
    """Formats the values of one document. `model_size` is the length by which forces and moments are compared."""

    def __init__(self, document: Tables, model_size: float) -> None:
        self._model_size = model_size
        accuracy = document.get("accuracy", {})
        self._errors = dict(leaves(accuracy.get("errors", {})))  # by path; None where a value does not converge
        self._unsettled = {tuple(path) for path in accuracy.get("unsettled", [])}

    def cell(self, path: Key, value: float | None, scale: float = 0.0) -> Html:
        """A value with its estimated error, if it has one. It is shown as 0 if it is round-off beside `scale`."""
        if value is None:
            return Html()
        is_round_off = abs(value) < _ROUND_OFF * scale
        shown = "0" if is_round_off or value == 0 else f"{value:.5g}"  # never "-0"
        if path not in self._errors:
            return to_html(shown)
        error = self._errors[path]
        if error is None:
            return tag("span", shown, tag("small", "not converging"), class_="doubt")
        if path in self._unsettled:
            return tag("span", shown, tag("small", f"± {error:.2g}, not settled"), class_="doubt")
        if shown != "0" or error > _NEGLIGIBLE_ERROR * scale:
            return to_html([shown, tag("small", f"± {error:.2g}")])
        return to_html(shown)

    def scales(self, values: Iterable[tuple[str, float]]) -> dict[str, float]:
        """For each field among some (field, value) pairs, the size beside which it may be round-off."""
        kind_of_field = {}
        largest: defaultdict[str, float] = defaultdict(float)
        for field, value in values:
            kind = kind_of_field[field] = _kind(field)
            largest[kind] = max(largest[kind], abs(value))
        # All of a table's moments may be round-off, and only its forces can show that; and the other way round.
        for kind, kind_times_length in _KINDS_RELATED_BY_LENGTH:
            largest[kind] = max(largest[kind], largest[kind_times_length] / self._model_size)
            largest[kind_times_length] = largest[kind] * self._model_size
        return {field: largest[kind] for field, kind in kind_of_field.items()}

    def tables(self, heading: str, rows: Mapping[Any, ResultRow]) -> Html:
        """A table of named rows, with a column for each field. Many fields take several tables."""
        numbers = {name: _numbers_in(row.values) for name, row in rows.items()}
        scales = self.scales(pair for values in numbers.values() for pair in values.items())
        tables = []
        for fields in _split_into_tables(scales):
            lines = []
            for name, row in rows.items():
                cells = [self.cell((*row.path, field), numbers[name].get(field), scales[field]) for field in fields]
                if any(cells):
                    lines.append([name, *cells])
            tables.append(table([heading, *fields], lines))
        return to_html(tables)


def _kind(field: str) -> str:
    """A field of no known kind is one of its own."""
    return KIND_OF.get(field, field)


def _numbers_in(values: Tables) -> dict[str, float]:
    return {field: value for field, value in values.items() if isinstance(value, int | float)}


def _split_into_tables(fields: Iterable[str]) -> list[list[str]]:
    """The fields of each table, so that each fits a page and no kind is split between two."""
    fields_by_kind = defaultdict(list)
    for field in fields:
        fields_by_kind[_kind(field)].append(field)
    tables: list[list[str]] = []
    for alike in fields_by_kind.values():
        if not tables or len(tables[-1]) + len(alike) > _MOST_COLUMNS:
            tables.append([])
        tables[-1] += alike
    return tables
