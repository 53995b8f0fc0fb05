"""A model reduced to what any shell program takes: nodes, cells, springs and nodal loads."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from thinwall.analysis.post.probes import find_points
from thinwall.arrays import Floats, Ints, show
from thinwall.assembly.loads import assemble_loads, weight
from thinwall.assembly.structure import LocatedPoints, Structure
from thinwall.elements.bar.part import BarPart
from thinwall.elements.common.extrusions import with_extrusion_axes
from thinwall.elements.protocol.family import Context
from thinwall.io.export.shell_deck.cells import PlainCells
from thinwall.io.export.shell_deck.springs import Spring, anchors, support_springs
from thinwall.model.effects import Forces, Weight
from thinwall.model.errors import InputError, about
from thinwall.model.model import Model


@dataclass(frozen=True)
class ShellModel:
    model: Model
    cells: PlainCells
    springs: list[Spring]
    free_motions: int  # each rests on one of the springs; in a modal analysis they give the lowest modes
    loads: dict[str, Floats]  # (nodes, fx..mz) for each case and combination that the analysis needs
    probes: dict[str, LocatedPoints]
    bars: list[tuple[int, int, float]]  # the two nodes of each, and its E A / L

    @property
    def nodes(self) -> Ints:
        """The mesh nodes in use, rising."""
        return self.cells.dof_nodes[::6]

    @property
    def modes(self) -> int:
        analysis: Any = self.model.analysis
        return analysis.modes

    def masses(self) -> Floats:
        """Each node's share of the mass."""
        return self.cells.load(weight(self.cells, np.array([1.0, 0, 0]))).vector[::6]


def shell_model(context: Context, *, corners_only: bool = False, with_bars: bool = False) -> ShellModel:
    """Every surface cell as one shell element, whatever its family. A second-order mesh gives the true normals."""
    model: Any = context.model
    _refuse_unsupported(model, with_bars)
    context = _with_directions(context)
    cells = PlainCells(context, corners_only)
    structure = Structure(context, [cells])
    bar_parts = [BarPart(context)] if context.cells_of("bar").dims else []
    bars = [bar for part in bar_parts for bar in _bars(part, cells)]
    loads = {} if model.analysis.type == "modal" else _nodal_loads(Structure(context, [cells, *bar_parts]))
    if model.analysis.type == "buckling":
        case = model.chosen_case(model.analysis.case)
        loads = {case: loads[case]}
    springs = support_springs(structure, cells)
    added = anchors(cells, springs, loads, soft=model.analysis.type == "modal")
    if added:
        context.notes.append(
            f"The supports leave {len(added)} rigid motions free, and the deck stops each at one node. "
            "So its displacements may differ from thinwall's by such a motion."
        )
    return ShellModel(model, cells, springs + added, len(added), loads, _probe_sites(structure, bar_parts), bars)


def _bars(part: BarPart, cells: PlainCells) -> list[tuple[int, int, float]]:
    if len(loose := np.setdiff1d(part.dof_nodes, cells.dof_nodes)):
        where = show(part.mesh.points[loose[0]])
        raise InputError(f"a shell deck takes bars between nodes of plates, and {where} is on none. Remove those bars.")
    return list(zip(*part.dof_nodes[part.element_dofs[:, ::3]].T.tolist(), part.springs.tolist()))


def _refuse_unsupported(model: Model, with_bars: bool) -> None:
    if model.analysis.type not in ("static", "modal", "buckling"):
        raise InputError("a shell deck takes a static, modal or buckling analysis. Choose one.", "analysis", "type")
    for index, section in enumerate(model.sections):
        # A bar becomes a spring, which has neither mass nor geometric stiffness.
        if section.dim != 2 and not (with_bars and section.element == "bar" and model.analysis.type == "static"):
            takes = "surfaces, and in a static analysis bars" if with_bars else "surfaces only"
            raise InputError(f'a shell deck takes {takes}, not "{section.element}". Remove it.', "sections", index)
    for index, load in enumerate(model.loads):
        if not all(isinstance(effect, Forces | Weight) for effect in load.effects()):
            raise InputError(f"a shell deck takes no {load.type} loads. Remove this one.", "loads", index)


def _with_directions(context: Context) -> Context:
    """An orthotropic strip's direction 1 is its sweep unless it says otherwise; a shell must be told."""
    sections: list[Any] = list(context.model.sections)
    for index, section in enumerate(sections):
        if section.element == "strip" and section.axis is None and not section.isotropic:
            sections[index] = replace(section, axis="sweep")
    return with_extrusion_axes(replace(context, model=replace(context.model, sections=sections)))


def _nodal_loads(structure: Structure) -> dict[str, Floats]:
    loads = assemble_loads(structure)
    nodal = dict(zip(loads.cases, loads.vectors.T.reshape(len(loads.cases), structure.dof_count // 6, 6)))
    if not nodal:
        raise InputError("the model has no loads. Add a [[loads]] table.", "loads")
    return {
        name: np.sum([factor * nodal[case] for case, factor in factors.items()], axis=0)
        for name, factors in structure.context.model.case_factors().items()
    }


def _probe_sites(structure: Structure, bars: list[BarPart]) -> dict[str, LocatedPoints]:
    found, whole = {}, Structure(structure.context, [*structure.parts, *bars]) if bars else None
    for index, probe in enumerate(structure.context.model.probes):
        with about("probes", index):
            if whole and set(find_points(whole, np.array([probe.at], float), probe.group).part.tolist()) == {1}:
                structure.context.notes.append(f'The deck leaves out the probe "{probe.name}", which is on a bar.')
                continue
            within = None if probe.group is None else structure.mesh.group(probe.group, [2])
            found[probe.name] = structure.locate(np.array([probe.at], float), within)
    return found
