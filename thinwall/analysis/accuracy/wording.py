"""What the user is told about the errors: the notes, the reason for a failure, and the tables of the summary."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from thinwall.analysis.accuracy.passes import Passes
from thinwall.analysis.accuracy.values import address_of
from thinwall.analysis.accuracy.verdict import DRIFTS, PASSES_FOR_A_RATE, Verdict
from thinwall.model.errors import Key

_SHOWN_FIELDS = (
    "ux", "uy", "uz", "N11", "N22", "N12", "M11", "M22", "M12", "Q1", "Q2", "von_mises",
    "axial_force", "fx", "fy", "fz", "mx", "my", "mz", "frequency", "factor",
)  # fmt: skip
_CLOSING = "  These are errors of the solution, not of the plate or beam theory. results.json has those of all fields."
_MOST_ROWS = 40  # of one table of the summary
_MOST_STATES = 12  # cases or steps in the summary
_MOST_NAMED = 8  # probes, supports or cuts in one message
_LEAST_COLUMN_WIDTH = 9

_Rows = dict[str, dict[str, str]]  # the texts of one table of the summary, by row and column


class _Entry(NamedTuple):
    """Where a value stands in the summary."""

    state: str  # as in "case dead" or "step 3"; empty for a frequency or a factor
    heading: str  # of its table, as in "probe"
    row: str
    column: str


def _entry(path: Key) -> _Entry:
    """That of a value at a probe, support or cut; of a path's peak; or of a mode's or a step's own number."""
    address = address_of(path)
    if address:
        return _Entry(_state_title(address.state), address.table.removesuffix("s"), address.name, address.field)
    if len(path) == 1:
        return _Entry("", "path", "peak", "factor")
    series, index, field = path
    return _Entry("", str(series).removesuffix("s"), str(int(index) + 1), str(field))


def _state_title(state: Key) -> str:
    if len(state) == 1:
        return "envelopes"
    table, key = state
    label = key + 1 if isinstance(key, int) else key
    return f"{str(table).removesuffix('s')} {label}"


# Messages


def notes(verdict: Verdict, passes: Passes, pass_count: int, *, yielded: bool) -> list[str]:
    """Notes on the values that have no limit, and on what the errors leave out."""
    texts = _not_converging(verdict)
    if not verdict.errors:
        texts.append("Warning: the model has no probe, cut or reaction, so the tolerance has nothing to judge.")
    if pass_count < PASSES_FOR_A_RATE:
        texts.append("Warning: the errors rest on two passes only, which show no rate of convergence.")
    if yielded:
        texts.append(
            "Warning: the material yields, and the passes refine neither the points through the thickness nor the "
            "steps of plastic flow. The errors leave those out: allow about 1 % of the load more, near collapse."
        )
    if passes.fixed_parts:
        elements = sorted({part.sections[0].element for part in passes.fixed_parts})
        texts.append(
            f"The {' and '.join(elements)} cells are of a fixed order, so each pass halved every cell. The "
            f"results are those of cells cut {passes.divisions(pass_count - 1)} times each way."
        )
    if passes.cuts_along_chords:
        texts.append(
            "Warning: the mesh is curved, and its true shape is not known, so the errors leave out that of its flat "
            "facets and chords. Give a .geo script or a second-order mesh."
        )
    return texts


def _not_converging(verdict: Verdict) -> list[str]:
    """One warning for each cause."""
    paths_by_cause = defaultdict(list)
    for path, cause in verdict.causes.items():
        paths_by_cause[cause].append(path)
    warnings = []
    for cause, paths in paths_by_cause.items():
        reason = cause if cause == DRIFTS else f"they lie at {cause}, where plate theory has no finite stress"
        warnings.append(
            f"Warning: some values are not converging, so do not use them: {reason}. They are {_listed(paths)}. "
            "Read a little further away, spread the force over its true area, or use a cut."
        )
    return warnings


def failure(verdict: Verdict, limit: str | None) -> str | None:
    """Why the run fails, if some value is unsettled. `limit` says why there was no further pass."""
    if not verdict.unsettled:
        return None
    worst = verdict.relative_errors[verdict.unsettled[0]]
    return (
        f"the tolerance {verdict.tolerance:g} was not reached, and {limit}. Not settled, by up to "
        f"{worst:.2g} of their scale: {_listed(verdict.unsettled)}. The last pass is "
        "written, with each value's error."
    )


def _listed(paths: Iterable[Key]) -> str:
    """Some values, as in 'M11 M22 of probe "centre"; frequency of mode 2'."""
    fields_by_location: dict[str, list[str]] = defaultdict(list)
    for path in paths:
        entry = _entry(path)
        name = f'"{entry.row}"' if address_of(path) else entry.row
        fields = fields_by_location[f"{entry.heading} {name}"]
        if entry.column not in fields:
            fields.append(entry.column)
    items = [f"{' '.join(fields)} of {location}" for location, fields in fields_by_location.items()]
    if len(items) > _MOST_NAMED:
        items[_MOST_NAMED:] = [f"and {len(items) - _MOST_NAMED} more"]
    return "; ".join(items)


# The summary


def summary(verdict: Verdict, dof_counts: list[int]) -> list[str]:
    """The lines that the summary gains: a count, and tables of the errors."""
    sizes = ", ".join(f"{count:,}" for count in dof_counts)
    lines = ["", f"Estimated errors, after passes of {sizes} unknowns", _count_line(verdict)]
    for state, tables in list(_tables_by_state(verdict).items())[:_MOST_STATES]:
        lines.append("")
        if state:
            lines.append(f"  in {state}")
        for heading, rows in tables.items():
            lines += _table_lines(heading, rows)
    return [*lines, "", _CLOSING]


def _count_line(verdict: Verdict) -> str:
    settled_count = len(verdict.errors) - len(verdict.unsettled) - len(verdict.causes)
    line = f"  {settled_count} of {len(verdict.errors)} values are within the tolerance {verdict.tolerance:g}"
    if verdict.unsettled:
        line += f"; {len(verdict.unsettled)} marked * are not"
    if verdict.causes:
        line += f"; {len(verdict.causes)} are not converging (singular)"
    return line


def _tables_by_state(verdict: Verdict) -> dict[str, dict[str, _Rows]]:
    """The errors as texts, by state and heading."""
    entries = {path: _entry(path) for path in verdict.errors}
    unsettled = set(verdict.unsettled)
    tables: dict[str, dict[str, _Rows]] = {}
    for entry in entries.values():  # the rows keep the order of the results
        tables.setdefault(entry.state, {}).setdefault(entry.heading, {}).setdefault(entry.row, {})

    def severity(path: Key) -> tuple[bool, bool, float]:
        return path in verdict.causes, path in unsettled, verdict.errors[path]

    # An envelope's least and greatest value share an entry, and the worse is written last.
    for path in sorted(entries, key=severity):
        error = verdict.errors[path]
        text = f"{error:.1e}" if error else "0"
        if path in verdict.causes:
            text = "singular"
        elif path in unsettled:
            text += "*"
        entry = entries[path]
        tables[entry.state][entry.heading][entry.row][entry.column] = text
    return tables


def _table_lines(heading: str, rows: _Rows) -> list[str]:
    """One table, in aligned columns."""
    fields = [field for field in _SHOWN_FIELDS if any(field in row for row in rows.values())]
    header = heading, {field: field for field in fields}
    shown_rows = [header, *list(rows.items())[:_MOST_ROWS]]
    name_width = max(len(name) for name, _ in shown_rows)
    lines = []
    for name, row in shown_rows:
        texts = [row.get(field, "").rjust(max(_LEAST_COLUMN_WIDTH, len(field))) for field in fields]
        lines.append("  " + " ".join([name.ljust(name_width), *texts]))
    return lines
