"""The readable summary of a run."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from thinwall.analysis.outcome import Outcome

_MOST_ROWS = 40
_MOST_CASES = 12
_PROBE_COLUMNS = (("ux", "uy", "uz"), ("N11", "N22", "N12"), ("M11", "M22", "M12"), ("von_mises",), ("axial_force",))
_CUT_COLUMNS = (("fx", "fy", "fz"), ("mx", "my", "mz"))
_SPLIT_COLUMNS = (
    ("axial", "bending", "warping", "distortion", "shear_lag"),
    ("distortion_ratio",),
    ("effective_top", "effective_bottom"),
)


def summarise(document: Mapping[str, Any], outcome: Outcome) -> str:
    seconds = ", ".join(f"{stage} {value:.3f} s" for stage, value in document["seconds"].items())
    descriptions = [part.description for part in outcome.solution.structure.parts]
    lines = [
        *filter(None, [document["title"]]),
        f"{document['analysis']} analysis, {document['unknowns']:,} unknowns; {seconds}",
        *(f"  {text}" for text in _shortened(descriptions, _MOST_CASES)),
        f"  solver: {outcome.method}",
    ]
    cases = list(document.get("cases", {}).items())
    for name, case in cases[:_MOST_CASES]:
        lines += ["", f"Case {name}", *_case(case)]
    if len(cases) > _MOST_CASES:
        lines += ["", f"... and {len(cases) - _MOST_CASES} more cases in results.json"]
    for series in ("modes", "steps"):
        if entries := document.get(series):
            rows = {str(number): _numbers(entry) for number, entry in enumerate(entries, 1)}
            lines += ["", *table(series[:-1], rows, [(key,) for key in rows["1"]])]
    lines += _extremes("Envelopes", document.get("envelopes", {}))
    lines += _extremes("Influence of a unit weight", document.get("influence", {}))
    lines += outcome.details.get("summary", [])
    if document["notes"]:
        lines += ["", *(note if note.startswith("Warning") else f"Note: {note}" for note in document["notes"])]
    return "\n".join(lines)


def _numbers(entry: Mapping[str, Any]) -> dict[str, float]:
    return {key: value for key, value in entry.items() if isinstance(value, int | float)}


def _case(case: Mapping[str, Any]) -> list[str]:
    lines = table("probe", case["probes"], _PROBE_COLUMNS)
    forces = ("fx", "fy", "fz")
    total = {key: sum(force[key] for force in case["reactions"].values()) for key in forces}
    lines += table("reaction", case["reactions"], [forces], {"all reactions": total, "all loads": case["load"]})
    if case.get("cuts"):
        lines += table("cut", case["cuts"], _CUT_COLUMNS)
        splits = {name: _split(cut["split"]) for name, cut in case["cuts"].items() if "split" in cut}
        lines += table("box at", splits, _SPLIT_COLUMNS)
    return lines


def _split(split: Mapping[str, Any]) -> dict[str, float]:
    widths = {f"effective_{name}": own.get("effective_width", np.nan) for name, own in split["flanges"].items()}
    return split["at_corners"] | _numbers(split) | widths


def _extremes(title: str, kinds: Mapping[str, Any]) -> list[str]:
    lines = []
    for kind, columns in (("probes", _PROBE_COLUMNS), ("reactions", _CUT_COLUMNS), ("cuts", _CUT_COLUMNS)):
        rows = {
            f"{name} {side}": {field: own[side] for field, own in fields.items()}
            for name, fields in kinds.get(kind, {}).items()
            for side in ("min", "max")
        }
        lines += table(kind[:-1], rows, columns)
    return ["", title, *lines] if lines else []


def table(
    heading: str,
    rows: Mapping[str, Mapping[str, float]],
    kinds: Sequence[Sequence[str]],
    totals: Mapping[str, Mapping[str, float]] | None = None,
) -> list[str]:
    """Rows of numbers. Each of `kinds` lists columns of one unit; round-off beside their largest is shown as 0."""
    named = [*list(rows.items())[:_MOST_ROWS], *(totals or {}).items()]
    columns: dict[str, Any] = {}
    for kind in kinds:
        values = np.array([[row.get(key, np.nan) for key in kind] for _, row in named]).reshape(-1, len(kind))
        if not np.isnan(values).all():
            values[abs(values) < 1e-7 * np.nanmax(abs(values))] = 0
            columns |= dict(zip(kind, values.T))
    if not columns:
        return []
    width = max(len(name) for name in (heading, *(name for name, _ in named)))
    lines = [f"  {heading:<{width}}" + "".join(f" {key:>{max(11, len(key))}}" for key in columns)]
    for index, (name, _) in enumerate(named):
        cells = (
            ("" if np.isnan(v[index]) else f"{v[index] + 0:.5g}").rjust(max(11, len(k))) for k, v in columns.items()
        )
        lines.append(f"  {name:<{width}} {' '.join(cells)}".rstrip())
    if len(rows) > _MOST_ROWS:
        lines.insert(_MOST_ROWS + 1, f"  ... and {len(rows) - _MOST_ROWS} more in results.json")
    return lines


def _shortened(lines: list[str], most: int) -> list[str]:
    return lines if len(lines) <= most else [*lines[:most], f"... and {len(lines) - most} more"]
