"""`thinwall check`: a listing and a picture of a model, made without solving it."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from thinwall.analysis.inspection import Inspection, inspect
from thinwall.arrays import show
from thinwall.elements.protocol.family import Context
from thinwall.io.notes import note_lines, warnings_among
from thinwall.io.plots.model_picture import draw_model
from thinwall.io.results.summary import table
from thinwall.model.errors import InputError, spell_key
from thinwall.model.mesh import KINDS
from thinwall.model.model import Model
from thinwall.plugin.api import prepare

_MOST_LINES = 60  # under one heading
_MOST_USES = 6  # that are named for one group
_TABLES_WITH_GROUPS = ("sections", "supports", "loads", "cuts", "diagrams", "lanes")
_FORCES = ("fx", "fy", "fz")
_MOMENTS = ("mx", "my", "mz")


def inspect_model(model: Model, trust: bool) -> Inspection:
    """Mesh and inspect a model. An error takes along the warnings so far, which may explain it."""
    context = prepare(model, trust=trust)
    try:
        return inspect(context)
    except InputError as error:
        error.warnings = warnings_among(context.notes)
        raise


def listing(inspection: Inspection) -> str:
    """The text that the command prints: the groups, parts, joins, free edges, mass, loads and notes."""
    structure = inspection.structure
    context = structure.context
    head = [context.model.title] if context.model.title else []
    head.append(f"{context.model.analysis.type} analysis, {structure.dof_count:,} unknowns")
    blocks = [
        head,
        _under_heading("Groups", _group_lines(context)),
        _under_heading("Parts", [part.description for part in structure.parts]),
        _under_heading("Joins between parts", inspection.joins),
        _under_heading("Free edges", _free_edge_lines(inspection)),
        ["Mass", *_mass_lines(inspection)],
        ["Loads, with moments about the origin", *_load_lines(inspection)],
        note_lines(context.notes),
    ]
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def show_picture(inspection: Inspection) -> None:
    """Draw the model in a window."""
    draw_model(inspection, None)


def save_picture(inspection: Inspection, folder: Path) -> str:
    """Draw the model as check.png in a folder. Returns what to tell the user."""
    file = folder / "check.png"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        draw_model(inspection, file)
    except (OSError, InputError) as error:  # the listing stands without it
        return f"Warning: there is no picture: {error}"
    return f"The picture is {file}"


def _under_heading(heading: str, lines: list[str]) -> list[str]:
    """A heading, and the first of some lines indented under it."""
    shown = lines[:_MOST_LINES] or ["none"]
    if len(lines) > _MOST_LINES:
        shown.append(f"... and {len(lines) - _MOST_LINES} more")
    return [heading, *(f"  {line}" for line in shown)]


class _GroupRow(NamedTuple):
    name: str
    cells: str
    used_by: str


def _group_lines(context: Context) -> list[str]:
    """A table of the groups, with those that the model uses first."""
    groups = sorted(_group_rows(context), key=lambda row: not row.used_by)
    rows = [_GroupRow("name", "cells", "used by"), *groups]
    name_width = max(len(row.name) for row in rows)
    cells_width = max(len(row.cells) for row in rows)
    return [f"{row.name:<{name_width}}  {row.cells:<{cells_width}}  {row.used_by}".rstrip() for row in rows]


def _group_rows(context: Context) -> list[_GroupRow]:
    """Each group with its cells and its uses. An unused number that only repeats a named group is left out."""
    groups = context.mesh.groups
    uses_by_spelling = _uses_by_spelling(context)
    named_groups = [group for name, group in groups.items() if not name.isdecimal()]
    named_cells = {cells.tobytes() for group in named_groups for cells in group.cells}
    rows = []
    for name, group in groups.items():
        spellings = dict.fromkeys([name, name.casefold()])
        uses = [use for spelling in spellings for use in uses_by_spelling[spelling]]
        is_repeat = name.isdecimal() and all(group.cells[dim].tobytes() in named_cells for dim in group.dims)
        if is_repeat and not uses:
            continue
        cell_counts = ", ".join(f"{KINDS[dim]} ({len(group.cells[dim])})" for dim in group.dims)
        used_by = ", ".join(uses[:_MOST_USES])
        if len(uses) > _MOST_USES:
            used_by += " ..."
        rows.append(_GroupRow(name, cell_counts or "empty", used_by))
    return rows


def _uses_by_spelling(context: Context) -> defaultdict[str, list[str]]:
    """The entries that name each group, such as "loads[2]". A name that is not spelt exactly is filed in lower case."""
    uses = defaultdict(list)
    for table_name, index, _, names in context.model.named_groups(*_TABLES_WITH_GROUPS):
        for name in map(str, names):
            spelling = name if name in context.mesh.groups else name.strip().casefold()
            uses[spelling].append(spell_key((table_name, index)))
    return uses


def _free_edge_lines(inspection: Inspection) -> list[str]:
    points = inspection.structure.context.mesh.points
    lines = []
    for group, (sides, length) in inspection.free_edges.items():
        middle_of_first_side = points[sides.ends[0]].mean(axis=0)
        lines.append(f"{group}: {length:.6g} long, first near {show(middle_of_first_side)}")
    return lines


def _mass_lines(inspection: Inspection) -> list[str]:
    """The size and mass of each group; and, if all have a density, their total and its centre."""
    rows = {}
    for section_group in inspection.section_groups:
        measure = "length" if section_group.dim == 1 else "area"
        rows[section_group.group] = {measure: section_group.size}
        if section_group.mass is not None:
            rows[section_group.group]["mass"] = section_group.mass
    columns = [("area",), ("length",), ("mass",)]
    without_density = [section_group.group for section_group in inspection.section_groups if section_group.mass is None]
    if without_density:
        remark = f"  No total, since there is no density for {', '.join(without_density)}."
        return [*table("group", rows, columns), remark]
    total_mass = sum(section_group.mass or 0.0 for section_group in inspection.section_groups)
    lines = table("group", rows, columns, {"total": {"mass": total_mass}})
    if inspection.centre_of_mass is not None:
        lines.append(f"  Its centre is at {show(inspection.centre_of_mass)}.")
    return lines


def _load_lines(inspection: Inspection) -> list[str]:
    """The resultant force and moment of each case and combination."""
    rows = {case: dict(zip(_FORCES + _MOMENTS, resultant)) for case, resultant in inspection.resultants().items()}
    return table("case", rows, [_FORCES, _MOMENTS]) or ["  none"]
