"""The keywords of a shell deck, in CalculiX's dialect of the Abaqus language.

Numbers start at 1. The nodes are those of the mesh, and then a ground node for each spring. The elements are the shells
in the order of their local cells, then the springs to the ground, and then the bars.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.io.export.shell_deck.request import Procedure
from thinwall.io.export.shell_deck.rotations import held_rotation_lines
from thinwall.io.export.shell_deck.sections import section_lines
from thinwall.io.export.shell_deck.shell_model import ShellModel
from thinwall.io.export.shell_deck.springs import by_support
from thinwall.io.export.shell_deck.syntax import comment, data_line, safe_name, set_lines

_DIRECTION_DECIMALS = 10  # springs whose directions agree to so many can share their keywords
_LOAD_ROUND_OFF = 1e-12  # of a case's largest nodal load
_BUCKLING_ACCURACY = 1e-5  # that CalculiX's eigenvalue solver is asked for


@dataclass(frozen=True)
class _OutputSet:
    """Some nodes or elements whose results each static step prints."""

    keyword: str  # NSET or ELSET
    name: str
    members: list[int]
    print_request: tuple[str, str]  # a keyword line, and the variable


def deck_text(shells: ShellModel, *, fields: bool = True, stresses_in: Sequence[int] = ()) -> str:
    """The whole deck. Each static step prints every support's forces, and the displacements round each probe.

    `fields` adds the output for a viewer; `stresses_in` names the local cells whose stresses are printed.
    """
    output_sets = _output_sets(shells, stresses_in)
    title = comment(shells.model.title or "thinwall model").lstrip("* ")  # a leading star would make it a keyword
    lines = [
        "*HEADING",
        title,
        *_nodes(shells),
        *section_lines(shells.cells, with_mass=shells.request.procedure is Procedure.FREQUENCY),
        *_bars(shells),
        *_supports(shells),
    ]
    for output_set in output_sets:
        lines += set_lines(output_set.keyword, output_set.name, output_set.members)
    lines += _steps(shells, output_sets, fields)
    return "\n".join(lines) + "\n"


def ground_node(shells: ShellModel, spring: int) -> int:
    """The number of the fixed node at the far end of the spring with this index."""
    return len(shells.cells.mesh.points) + 1 + spring


def _spring_element(shells: ShellModel, spring: int) -> int:
    return len(shells.cells.cells) + 1 + spring


# The model data


def _nodes(shells: ShellModel) -> Iterator[str]:
    points = shells.cells.mesh.points
    yield "*NODE, NSET=STRUCTURE"
    for node in shells.nodes.tolist():
        yield data_line(node + 1, *points[node].tolist())


def _bars(shells: ShellModel) -> Iterator[str]:
    """The bars, as springs: CalculiX would expand a truss into a solid, and tie that rigidly to the shell."""
    first_element = _spring_element(shells, len(shells.springs))
    for element, bar in enumerate(shells.bars, first_element):
        yield f"*ELEMENT, TYPE=SPRINGA, ELSET=BAR{element}"
        yield data_line(element, bar.start + 1, bar.end + 1)
        yield f"*SPRING, ELSET=BAR{element}"
        yield ""  # the line for DOFs, which an axial spring leaves blank
        yield data_line(bar.stiffness)


def _supports(shells: ShellModel) -> Iterator[str]:
    """The translational springs with their fixed ground nodes, and the held rotations."""
    points = shells.cells.mesh.points
    translational = [index for index, spring in enumerate(shells.springs) if not spring.rotational]
    yield "*NODE, NSET=GROUND"
    for index in translational:
        node = shells.springs[index].node
        yield data_line(ground_node(shells, index), *points[node].tolist())
    yield from _spring_elements(shells, translational)
    yield "*BOUNDARY"
    yield "GROUND, 1, 3"
    yield from held_rotation_lines(shells.springs, points)


def _spring_elements(shells: ShellModel, indices: list[int]) -> Iterator[str]:
    """Some springs, in a set for each stiffness and direction. Each acts along the first axis of its orientation."""
    elements_by_kind = defaultdict(list)
    for index in indices:
        spring = shells.springs[index]
        rounded = spring.direction.round(_DIRECTION_DECIMALS) + 0.0  # adding zero turns -0.0 into 0.0
        element = data_line(_spring_element(shells, index), spring.node + 1, ground_node(shells, index))
        elements_by_kind[float(spring.stiffness), tuple(rounded.tolist())].append(element)
    for number, ((stiffness, direction), elements) in enumerate(elements_by_kind.items()):
        name = f"SPRINGS{number}"
        _, _, axes = np.linalg.svd([direction])
        perpendicular = axes[1].tolist()
        yield f"*ELEMENT, TYPE=SPRING2, ELSET={name}"
        yield from elements
        yield f"*ORIENTATION, NAME={name}"
        yield data_line(*direction, *perpendicular)
        yield f"*SPRING, ELSET={name}, ORIENTATION={name}"
        yield "1, 1"
        yield data_line(stiffness)


def _output_sets(shells: ShellModel, stresses_in: Sequence[int]) -> list[_OutputSet]:
    """Each support's ground nodes, the nodes of each probe's cell, and the cells whose stresses are wanted.

    Their names hold a number, to stay distinct, and end with the user's name, to be recognised.
    """
    sets = []
    for index, (support, springs) in enumerate(by_support(shells.springs).items()):
        name = f"SUPPORT{index}_{safe_name(support)}"
        nodes = [ground_node(shells, spring) for spring in springs]
        sets.append(_OutputSet("NSET", name, nodes, (f"*NODE PRINT, NSET={name}, TOTALS=YES", "RF")))
    for index, (probe, located) in enumerate(shells.probes.items()):
        name = f"PROBE{index}_{safe_name(probe)}"
        nodes = [node + 1 for node in shells.cells.cell_nodes(located.local_cells[0])]
        sets.append(_OutputSet("NSET", name, nodes, (f"*NODE PRINT, NSET={name}", "U")))
    if len(stresses_in):
        elements = [local_cell + 1 for local_cell in stresses_in]
        sets.append(_OutputSet("ELSET", "SAMPLED", elements, ("*EL PRINT, ELSET=SAMPLED, GLOBAL=YES", "S")))
    return sets


# The steps


def _steps(shells: ShellModel, output_sets: list[_OutputSet], fields: bool) -> Iterator[str]:
    """One step for the frequencies, or else one for each of the model's loads."""
    procedure = shells.request.procedure
    if procedure is Procedure.FREQUENCY:
        yield f"** The lowest {shells.free_motions} modes are rigid motions that the supports leave free."
        yield from _step(["*FREQUENCY", data_line(shells.modes + shells.free_motions)], fields)
    for case, load in shells.loads.items():
        yield comment(f"Case {case}")
        if procedure is Procedure.BUCKLE:
            yield from _step(_buckling_keywords(shells, load), fields)
        else:
            yield from _step(_static_keywords(shells, load, output_sets, fields), fields)


def _step(keywords: list[str], fields: bool) -> list[str]:
    displacement_field = ["*NODE FILE", "U"] if fields else []
    return ["*STEP", *keywords, *displacement_field, "*END STEP"]


def _buckling_keywords(shells: ShellModel, load: Floats) -> list[str]:
    """The body of a buckling step under the nodal loads (nodes, fx..mz)."""
    factor_count = 2 * shells.modes + 2  # CalculiX also finds negative factors, which are not wanted
    return [
        "** CalculiX finds the factors nearest to 1, so scale the loads until the lowest is above 1.",
        "*BUCKLE",
        data_line(factor_count, _BUCKLING_ACCURACY),
        *_nodal_loads(shells.nodes, load),
    ]


def _static_keywords(shells: ShellModel, load: Floats, output_sets: list[_OutputSet], fields: bool) -> list[str]:
    lines = ["*STATIC", *_nodal_loads(shells.nodes, load)]
    for output_set in output_sets:
        lines += output_set.print_request
    if fields:
        lines += ["*EL FILE", "S"]
    return lines


def _nodal_loads(nodes: Ints, load: Floats) -> Iterator[str]:
    """One case's loads (nodes, fx..mz), in place of those of the step before."""
    yield "*CLOAD, OP=NEW"
    is_loaded = abs(load) > _LOAD_ROUND_OFF * abs(load).max()
    for index, component in np.argwhere(is_loaded).tolist():
        yield data_line(int(nodes[index]) + 1, component + 1, float(load[index, component]))
