"""A model reduced to what any shell program takes: nodes, cells, springs and nodal loads."""

from dataclasses import dataclass

import numpy as np

from thinwall.analysis.post.probes import find_points
from thinwall.arrays import Floats, Ints, show
from thinwall.assembly.loads import assemble_loads, weight_load
from thinwall.assembly.located import LocatedPoints
from thinwall.assembly.structure import Structure
from thinwall.elements.bar.part import BarPart
from thinwall.elements.protocol.family import Context
from thinwall.io.export.shell_deck.anchors import anchors
from thinwall.io.export.shell_deck.cells import PlainCells
from thinwall.io.export.shell_deck.request import DeckRequest, Procedure, deck_request, with_stated_directions
from thinwall.io.export.shell_deck.springs import Spring, support_springs
from thinwall.model.errors import InputError, about
from thinwall.model.model import Model

_BAR_PART = 1  # its index in a structure of the cells and then the bars


@dataclass(frozen=True)
class AxialSpring:
    """A bar, as a spring between two mesh nodes."""

    start: int
    end: int
    stiffness: float  # E A / L


@dataclass(frozen=True)
class ShellModel:
    """A model in the terms of an ordinary shell program."""

    model: Model
    request: DeckRequest
    cells: PlainCells
    bars: list[AxialSpring]
    springs: list[Spring]  # to the ground: the supports', and then the anchors
    free_motions: int  # each rests on one anchor; in a modal analysis they give the lowest modes
    loads: dict[str, Floats]  # (nodes, fx..mz) for each case and combination that the analysis needs
    probes: dict[str, LocatedPoints]

    @property
    def nodes(self) -> Ints:
        """The mesh nodes in use, rising."""
        return self.cells.nodes

    @property
    def modes(self) -> int:
        """How many modes the analysis asks for."""
        return self.request.modes

    def masses(self) -> Floats:
        """Each node's share of the mass: its force along x under a unit acceleration along x."""
        unit_weight = weight_load(self.cells, np.array([1.0, 0, 0]))
        return self.cells.load(unit_weight).vector[::6]


def shell_model(context: Context, *, corners_only: bool = False, with_bars: bool = False) -> ShellModel:
    """Every surface cell as one shell element, whatever its family. A second-order mesh gives the true normals.

    `corners_only` is for a program of first-order shells. Bars are refused, unless `with_bars` makes them springs.
    """
    model = context.model
    request = deck_request(context, with_bars)
    context = with_stated_directions(context)
    cells = PlainCells(context, corners_only)
    plates = Structure(context, [cells])
    if request.has_bars:
        bar_part = BarPart(context)
        bars = _axial_springs(bar_part, cells)
        plates_and_bars = Structure(context, [cells, bar_part])
    else:
        bars = []
        plates_and_bars = plates

    loads = _requested_loads(plates_and_bars, request)
    springs = support_springs(plates, cells)
    anchor_springs = anchors(cells, springs, loads, soft=request.procedure is Procedure.FREQUENCY)
    if anchor_springs:
        context.notes.append(
            f"The supports leave {len(anchor_springs)} rigid motions free, and the deck stops each at one node. "
            "So its displacements may differ from thinwall's by such a motion."
        )
    probes = _locate_probes(plates, plates_and_bars if request.has_bars else None)
    return ShellModel(model, request, cells, bars, springs + anchor_springs, len(anchor_springs), loads, probes)


def _axial_springs(bar_part: BarPart, cells: PlainCells) -> list[AxialSpring]:
    """A spring for each bar. Both its ends must be nodes of the plates."""
    loose_nodes = np.setdiff1d(bar_part.dof_nodes, cells.dof_nodes)
    if len(loose_nodes):
        point = show(bar_part.mesh.points[loose_nodes[0]])
        raise InputError(f"a shell deck takes bars between nodes of plates, and {point} is on none. Remove those bars.")
    first_dofs = bar_part.element_dofs[:, ::3]  # of each end
    end_nodes = bar_part.dof_nodes[first_dofs].tolist()
    return [
        AxialSpring(start, end, stiffness)
        for (start, end), stiffness in zip(end_nodes, bar_part.axial_stiffnesses.tolist())
    ]


def _requested_loads(structure: Structure, request: DeckRequest) -> dict[str, Floats]:
    """The nodal loads of those cases and combinations that get a step."""
    if request.procedure is Procedure.FREQUENCY:
        return {}
    loads = _nodal_loads(structure)
    if request.procedure is Procedure.BUCKLE:
        case = structure.context.model.chosen_case(request.buckling_case)
        return {case: loads[case]}
    return loads


def _nodal_loads(structure: Structure) -> dict[str, Floats]:
    """The consistent loads (nodes, fx..mz) of each case and combination."""
    load_cases = assemble_loads(structure)
    if not load_cases.cases:
        raise InputError("the model has no loads. Add a [[loads]] table.", "loads")
    node_count = structure.dof_count // 6
    by_case = dict(zip(load_cases.cases, load_cases.vectors.T.reshape(-1, node_count, 6)))
    loads = {}
    for name, factors in structure.context.model.case_factors().items():
        factored = [factor * by_case[case] for case, factor in factors.items()]
        loads[name] = np.sum(factored, axis=0)
    return loads


def _locate_probes(plates: Structure, plates_and_bars: Structure | None) -> dict[str, LocatedPoints]:
    """Where each probe lies on the plates. One that is on a bar alone is left out, with a note."""
    context = plates.context
    probes = {}
    for index, probe in enumerate(context.model.probes):
        with about("probes", index):
            point = np.array([probe.at], float)
            if plates_and_bars is not None:
                parts = find_points(plates_and_bars, point, probe.group).part
                if set(parts.tolist()) == {_BAR_PART}:
                    context.notes.append(f'The deck leaves out the probe "{probe.name}", which is on a bar.')
                    continue
            within = None if probe.group is None else plates.mesh.group(probe.group, [2])
            probes[probe.name] = plates.locate(point, within)
    return probes
