"""The readable summary of a run, made from the tables of results.json."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from thinwall.analysis.outcome import Outcome
from thinwall.arrays import Floats
from thinwall.io.notes import note_lines

Row = Mapping[str, float]

# More than these would bury the rest of the summary; results.json has them all.
_MOST_ROWS = 40
_MOST_CASES = 12
_MOST_PARTS = 12

_ROUND_OFF = 1e-7  # of the largest value that has the same unit
_COLUMN_WIDTH = 11  # fits five digits with a sign and an exponent

# The columns of each table. Those in one tuple have the same unit.
_FORCES = ("fx", "fy", "fz")
_PROBE_COLUMNS = (("ux", "uy", "uz"), ("N11", "N22", "N12"), ("M11", "M22", "M12"), ("von_mises",), ("axial_force",))
_CUT_COLUMNS = (_FORCES, ("mx", "my", "mz"))
_SPLIT_COLUMNS = (
    ("axial", "bending", "warping", "distortion", "shear_lag"),
    ("distortion_ratio",),
    ("effective_top", "effective_bottom"),
)


def summarise(document: Mapping[str, Any], outcome: Outcome) -> str:
    """The text that the command prints. `document` is what results.json holds."""
    lines = [
        *_heading(document, outcome),
        *_cases(document.get("cases", {})),
        *_series("mode", document.get("modes")),
        *_series("step", document.get("steps")),
        *_extremes("Envelopes", document.get("envelopes", {})),
        *_extremes("Influence of a unit weight", document.get("influence", {})),
        *outcome.details.get("summary", []),
        *_notes(document["notes"]),
    ]
    return "\n".join(lines)


def _heading(document: Mapping[str, Any], outcome: Outcome) -> list[str]:
    """The title, the size and times of the run, its parts and its solver."""
    lines = [document["title"]] if document["title"] else []
    seconds = ", ".join(f"{stage} {value:.3f} s" for stage, value in document["seconds"].items())
    lines.append(f"{document['analysis']} analysis, {document['unknowns']:,} unknowns; {seconds}")
    parts = outcome.solution.structure.parts
    lines += [f"  {part.description}" for part in parts[:_MOST_PARTS]]
    if len(parts) > _MOST_PARTS:
        lines.append(f"  ... and {len(parts) - _MOST_PARTS} more")
    lines.append(f"  solver: {outcome.method}")
    return lines


def _cases(cases: Mapping[str, Any]) -> list[str]:
    lines = []
    for name, case in list(cases.items())[:_MOST_CASES]:
        lines += ["", f"Case {name}", *_case_tables(case)]
    if len(cases) > _MOST_CASES:
        lines += ["", f"... and {len(cases) - _MOST_CASES} more cases in results.json"]
    return lines


def _case_tables(case: Mapping[str, Any]) -> list[str]:
    """One case's probes, its reactions beside its loads, and its cuts with their stress splits."""
    lines = table("probe", case["probes"], _PROBE_COLUMNS)
    reactions = case["reactions"]
    total_reaction = {key: sum(reaction[key] for reaction in reactions.values()) for key in _FORCES}
    lines += table("reaction", reactions, [_FORCES], {"all reactions": total_reaction, "all loads": case["load"]})
    if cuts := case.get("cuts"):
        lines += table("cut", cuts, _CUT_COLUMNS)
        splits = {name: _split_row(cut["split"]) for name, cut in cuts.items() if "split" in cut}
        lines += table("box at", splits, _SPLIT_COLUMNS)
    return lines


def _split_row(split: Mapping[str, Any]) -> Row:
    """A stress split in one row: its stresses at the box's corners, its ratios and its flanges' effective widths."""
    widths = {f"effective_{name}": flange.get("effective_width", np.nan) for name, flange in split["flanges"].items()}
    return split["at_corners"] | _plain_numbers(split) | widths


def _series(heading: str, entries: Sequence[Mapping[str, Any]] | None) -> list[str]:
    """A table of modes or steps, numbered from 1."""
    if not entries:
        return []
    rows = {str(number): _plain_numbers(entry) for number, entry in enumerate(entries, 1)}
    columns_by_unit = [(key,) for key in rows["1"]]
    return ["", *table(heading, rows, columns_by_unit)]


def _plain_numbers(entry: Mapping[str, Any]) -> dict[str, float]:
    """The values that are single numbers, without the nested tables."""
    return {key: value for key, value in entry.items() if isinstance(value, int | float)}


def _extremes(title: str, envelopes: Mapping[str, Any]) -> list[str]:
    """Tables with a row of minima and a row of maxima for each probe, reaction and cut."""
    lines = []
    for kind, columns_by_unit in (("probes", _PROBE_COLUMNS), ("reactions", _CUT_COLUMNS), ("cuts", _CUT_COLUMNS)):
        rows = {}
        for name, fields in envelopes.get(kind, {}).items():
            for extreme in ("min", "max"):
                rows[f"{name} {extreme}"] = {field: envelope[extreme] for field, envelope in fields.items()}
        lines += table(kind.removesuffix("s"), rows, columns_by_unit)
    return ["", title, *lines] if lines else []


def _notes(notes: Sequence[str]) -> list[str]:
    lines = note_lines(notes)
    return ["", *lines] if lines else []


def table(
    heading: str,
    rows: Mapping[str, Row],
    columns_by_unit: Sequence[Sequence[str]],
    totals: Mapping[str, Row] | None = None,
) -> list[str]:
    """The lines of a table of numbers, with `heading` above the names of its rows; none if it has no numbers.

    Each entry of `columns_by_unit` lists columns of one unit. Round-off beside their largest value is shown as 0.
    Only the first of many `rows` are shown, but the `totals` always follow.
    """
    shown_rows = [*list(rows.items())[:_MOST_ROWS], *(totals or {}).items()]
    names = [name for name, _ in shown_rows]
    columns = _column_values([row for _, row in shown_rows], columns_by_unit)
    if not columns:
        return []
    name_width = max(len(name) for name in (heading, *names))
    widths = [max(_COLUMN_WIDTH, len(key)) for key in columns]

    def line(name: str, entries: Sequence[str]) -> str:
        aligned = " ".join(entry.rjust(width) for entry, width in zip(entries, widths))
        return f"  {name:<{name_width}} {aligned}".rstrip()

    lines = [line(heading, list(columns))]
    for index, name in enumerate(names):
        lines.append(line(name, [_number_text(values[index]) for values in columns.values()]))
    if len(rows) > _MOST_ROWS:
        lines.insert(_MOST_ROWS + 1, f"  ... and {len(rows) - _MOST_ROWS} more in results.json")
    return lines


def _column_values(rows: Sequence[Row], columns_by_unit: Sequence[Sequence[str]]) -> dict[str, Floats]:
    """Each column's values, NaN where a row lacks one. The columns of a unit in which no row has any are left out."""
    columns: dict[str, Floats] = {}
    for keys in columns_by_unit:
        values = np.array([[row.get(key, np.nan) for key in keys] for row in rows]).reshape(-1, len(keys))
        if np.isnan(values).all():
            continue
        sizes = abs(values)
        values[sizes < _ROUND_OFF * np.nanmax(sizes)] = 0
        columns |= dict(zip(keys, values.T))
    return columns


def _number_text(value: float) -> str:
    return "" if np.isnan(value) else f"{value + 0:.5g}"  # adding zero turns -0.0 into 0.0
