"""The report of `thinwall check`."""

from collections import defaultdict
from pathlib import Path

from thinwall.analysis.inspection import Inspection
from thinwall.arrays import show
from thinwall.elements.protocol.family import Context
from thinwall.io.plots.model_picture import draw_model
from thinwall.io.results.summary import table
from thinwall.model.errors import InputError, spell_key
from thinwall.model.mesh import KINDS

_MOST = 60  # lines in one list
_FORCES, _MOMENTS = ("fx", "fy", "fz"), ("mx", "my", "mz")


def report(found: Inspection) -> str:
    structure, context = found.structure, found.structure.context
    edges = [
        f"{group}: {length:.6g} long, first near {show(context.mesh.points[sides.ends[0]].mean(axis=0))}"
        for group, (sides, length) in found.free_edges.items()
    ]
    totals = {case: dict(zip(_FORCES + _MOMENTS, values)) for case, values in found.resultants().items()}
    blocks = [
        [
            *filter(None, [context.model.title]),
            f"{context.model.analysis.type} analysis, {structure.dof_count:,} unknowns",
        ],
        _listed("Groups", _groups(context)),
        _listed("Parts", [part.description for part in structure.parts]),
        _listed("Joins between parts", found.joins),
        _listed("Free edges", edges),
        ["Mass", *_masses(found)],
        ["Loads, with moments about the origin", *(table("case", totals, [_FORCES, _MOMENTS]) or ["  none"])],
        worded(context.notes),
    ]
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def worded(notes: list[str]) -> list[str]:
    return [note if note.startswith("Warning") else f"Note: {note}" for note in dict.fromkeys(notes)]


def _listed(heading: str, lines: list[str]) -> list[str]:
    more = [f"... and {len(lines) - _MOST} more"] if len(lines) > _MOST else []
    return [heading, *(f"  {line}" for line in [*lines[:_MOST], *more] or ["none"])]


def _groups(context: Context) -> list[str]:
    """Each group with its cells and its uses. An unused number that only repeats a named group is left out."""
    uses, model, groups = defaultdict(list), context.model, context.mesh.groups
    for key, index, _, names in model.named_groups("sections", "supports", "loads", "cuts", "diagrams", "lanes"):
        for name in map(str, names):
            uses[name if name in groups else name.strip().casefold()].append(spell_key((key, index)))
    named = {cells.tobytes() for name, group in groups.items() if not name.isdecimal() for cells in group.cells}
    rows = []
    for name, group in groups.items():
        used = [use for spelling in dict.fromkeys([name, name.casefold()]) for use in uses[spelling]]
        if used or not (name.isdecimal() and all(group.cells[dim].tobytes() in named for dim in group.dims)):
            cells = ", ".join(f"{KINDS[dim]} ({len(group.cells[dim])})" for dim in group.dims) or "empty"
            rows.append((name, cells, ", ".join(used[:6]) + " ..." * (len(used) > 6)))
    rows = [("name", "cells", "used by"), *sorted(rows, key=lambda row: not row[2])]
    widths = [max(len(row[column]) for row in rows) for column in (0, 1)]
    return [f"{name:<{widths[0]}}  {cells:<{widths[1]}}  {used}".rstrip() for name, cells, used in rows]


def _masses(found: Inspection) -> list[str]:
    rows = {
        body.group: {("length", "area")[body.dim - 1]: body.size} | ({} if body.mass is None else {"mass": body.mass})
        for body in found.bodies
    }
    columns = [("area",), ("length",), ("mass",)]
    if lacking := [body.group for body in found.bodies if body.mass is None]:
        return [*table("group", rows, columns), f"  No total, since there is no density for {', '.join(lacking)}."]
    total = {"total": {"mass": sum(body.mass or 0.0 for body in found.bodies)}}
    centre = [] if found.centre_of_mass is None else [f"  Its centre is at {show(found.centre_of_mass)}."]
    return table("group", rows, columns, total) + centre


def save_picture(found: Inspection, folder: Path | None) -> str:
    """Draw the model into a folder, or else in a window. Returns what to tell the user."""
    if folder is None:
        draw_model(found, None)
        return ""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        draw_model(found, folder / "check.png")
    except (OSError, InputError) as error:  # the report stands without it
        return f"\nWarning: there is no picture: {error}\n"
    return f"\nThe picture is {folder / 'check.png'}\n"
