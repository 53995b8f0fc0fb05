"""The keywords of a shell deck, in CalculiX's dialect of the Abaqus language.

A node's number is its index in the mesh plus one; an element's is its row in the cells plus one.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

import numpy as np

from thinwall.arrays import Floats, Ints, grouped, reject, show
from thinwall.elements.protocol.points import CellPoints
from thinwall.io.export.shell_deck.cells import PlainCells
from thinwall.io.export.shell_deck.shell_model import ShellModel
from thinwall.io.export.shell_deck.springs import Spring, by_support
from thinwall.model.errors import InputError
from thinwall.model.frames import plate_axes
from thinwall.model.sections import SurfaceSection

_ELEMENT_TYPES = {3: "S3", 4: "S4", 6: "S6", 8: "S8R"}
_SAME = 1e-2  # directions within this angle are the same


def deck_text(shells: ShellModel, *, fields: bool = True, stresses_in: Sequence[int] = ()) -> str:
    """The whole deck. Each static step prints every support's forces, and the displacements round each probe.

    `fields` adds the output for a viewer; `stresses_in` names cells whose stresses are printed.
    """
    sets = _output_sets(shells, stresses_in)
    lines = [
        "*HEADING",
        _comment(shells.model.title or "thinwall model").lstrip("* "),
        *_mesh(shells),
        *_bars(shells),
        *_springs(shells),
        *(line for (kind, name), members in sets.items() for line in _set(kind, name, members)),
        *_steps(shells, sets, fields),
    ]
    return "\n".join(lines) + "\n"


def ground_node(shells: ShellModel, spring: int) -> int:
    """The number of the fixed node at the far end of a spring."""
    return len(shells.cells.mesh.points) + 1 + spring


def _numbers(*values: float) -> str:
    return ", ".join(str(value) if isinstance(value, int) else f"{value:.11e}" for value in values)  # 20 columns


def _comment(text: str) -> str:
    return "** " + " ".join(text.split()).encode("ascii", "replace").decode()[:100]


def _set(kind: str, name: str, members: Iterable[int]) -> Iterator[str]:
    numbers = sorted(set(map(int, members)))
    yield f"*{kind}, {kind}={name}"
    yield from (_numbers(*numbers[start : start + 8]) for start in range(0, len(numbers), 8))


def _mesh(shells: ShellModel) -> Iterator[str]:
    cells = shells.cells
    yield "*NODE, NSET=STRUCTURE"
    yield from (_numbers(node + 1, *cells.mesh.points[node].tolist()) for node in shells.nodes.tolist())
    for index, rows in grouped(cells.section_of):
        section, name = cells.sections[index], f"SECTION{index}"
        yield _comment(section.label)
        yield from _elements(cells, rows, name)
        yield from _material(section, name, with_mass=shells.model.analysis.type == "modal")
        if section.isotropic:
            yield from (f"*SHELL SECTION, ELSET={name}, MATERIAL={name}", _numbers(float(section.depth())))
        else:
            yield from _oriented_sections(cells, rows, section, name)


def _elements(cells: PlainCells, rows: Ints, name: str) -> Iterator[str]:
    by_count = defaultdict(list)
    for row in rows.tolist():
        nodes = cells.cell_nodes(row)
        by_count[len(nodes)].append(_numbers(row + 1, *(node + 1 for node in nodes)))
    for count, lines in by_count.items():
        yield f"*ELEMENT, TYPE={_ELEMENT_TYPES[count]}, ELSET={name}"
        yield from lines


def _material(section: SurfaceSection, name: str, with_mass: bool) -> Iterator[str]:
    """CalculiX expands shells to solids, and ties them rigidly at a fold, which blocks any change of thickness there.

    So the material has no Poisson effect through the thickness, as shell theory assumes anyway.
    """
    thickness, membrane = section.depth(), section.membrane()
    if not np.allclose(section.bending(), membrane * thickness**2 / 12, rtol=1e-3, atol=0):
        raise InputError(f"{section.label} is no solid plate, which a shell deck needs. Make D proportional to A.")
    compliance = np.linalg.inv(membrane / thickness)
    E1, E2, G12 = (1 / np.diag(compliance)).tolist()
    transverse = G12 if section.isotropic else max(E1, E2)  # thin-plate theory has no transverse shear strain
    yield from (f"*MATERIAL, NAME={name}", "*ELASTIC, TYPE=ENGINEERING CONSTANTS")
    yield from (_numbers(E1, E2, E1, -compliance[0, 1] * E1, 0.0, 0.0, G12, transverse), _numbers(transverse))
    if with_mass:
        yield from ("*DENSITY", _numbers(max(section.mass() / thickness, 1e-30)))  # CalculiX refuses zero


def _oriented_sections(cells: PlainCells, rows: Ints, section: SurfaceSection, material: str) -> Iterator[str]:
    centres = cells.geometry(CellPoints.at(rows, 0.5, 0.5))
    for number, axes in zip((rows + 1).tolist(), plate_axes(section.axis, centres.points, centres.axes[:, 2])):
        yield from _set("ELSET", f"CELL{number}", [number])
        yield from (f"*ORIENTATION, NAME=CELL{number}", _numbers(*axes[:2].ravel().tolist()))
        yield f"*SHELL SECTION, ELSET=CELL{number}, MATERIAL={material}, ORIENTATION=CELL{number}"
        yield _numbers(float(section.depth()))


def _bars(shells: ShellModel) -> Iterator[str]:
    """As springs: CalculiX would expand a truss into a solid, and tie that rigidly to the shell."""
    for number, (start, end, stiffness) in enumerate(shells.bars, len(shells.cells.cells) + len(shells.springs) + 1):
        yield from (f"*ELEMENT, TYPE=SPRINGA, ELSET=BAR{number}", _numbers(number, start + 1, end + 1))
        yield from (f"*SPRING, ELSET=BAR{number}", "", _numbers(stiffness))


def _springs(shells: ShellModel) -> Iterator[str]:
    points = shells.cells.mesh.points
    shifting = {index: spring for index, spring in enumerate(shells.springs) if not spring.turning}
    yield "*NODE, NSET=GROUND"
    yield from (_numbers(ground_node(shells, k), *points[spring.node].tolist()) for k, spring in shifting.items())
    alike = defaultdict(list)
    for index, spring in shifting.items():
        element = _numbers(len(shells.cells.cells) + 1 + index, spring.node + 1, ground_node(shells, index))
        alike[float(spring.stiffness), *(spring.direction.round(10) + 0.0).tolist()].append(element)
    for index, ((stiffness, *direction), elements) in enumerate(alike.items()):
        name, across = f"SPRINGS{index}", np.linalg.svd([direction])[2][1].tolist()
        yield from (f"*ELEMENT, TYPE=SPRING2, ELSET={name}", *elements)
        yield from (f"*ORIENTATION, NAME={name}", _numbers(*direction, *across))
        yield from (f"*SPRING, ELSET={name}, ORIENTATION={name}", "1, 1", _numbers(stiffness))
    yield from ("*BOUNDARY", "GROUND, 1, 3", *_held_rotations(shells.springs, shells.cells))


def _held_rotations(springs: Sequence[Spring], cells: PlainCells) -> Iterator[str]:
    """CalculiX has no rotational springs, and holds a shell's rotations about x, y and z only."""
    held = defaultdict(list)
    for spring in springs:
        if spring.turning and not spring.implied:
            if not spring.rigid:
                raise InputError(f'a shell deck takes no rotational springs, as on "{spring.support}". Use fix.')
            held[spring.node].append(spring)
    for node, at_node in held.items():
        axes = _global_axes(np.array([spring.direction for spring in at_node]), at_node[0].normal)
        if axes is None:
            raise InputError(
                f"a shell deck holds rotations about x, y and z only, and at {show(cells.mesh.points[node])} a "
                "support holds another. Turn the model, or clamp it there."
            )
        yield from (_numbers(node + 1, 4 + axis, 4 + axis) for axis in axes)


def _global_axes(directions: Floats, normal: Floats | None) -> list[int] | None:
    """The fewest of x, y and z that hold the same tilts of the normal. More would make CalculiX's equations depend."""
    assert normal is not None
    count = np.linalg.matrix_rank(directions, tol=_SAME)
    exact = np.flatnonzero(abs(directions).max(axis=0) > _SAME).tolist()
    if len(exact) == count:
        return exact
    for axes in map(list, combinations(np.argsort(abs(normal)).tolist(), count)):
        tilts = reject(np.eye(3)[axes], normal)
        if count == np.linalg.matrix_rank(tilts, tol=0.1) == np.linalg.matrix_rank([*tilts, *directions], tol=_SAME):
            return axes
    return None


def _output_sets(shells: ShellModel, stresses_in: Sequence[int]) -> dict[tuple[str, str], list[int]]:
    """Their names hold a number, to stay distinct, and end with the user's name, to be recognised."""
    sets = {}
    for index, (name, springs) in enumerate(by_support(shells.springs).items()):
        sets["NSET", f"SUPPORT{index}_{_safe(name)}"] = [ground_node(shells, spring) for spring in springs]
    for index, (name, located) in enumerate(shells.probes.items()):
        sets["NSET", f"PROBE{index}_{_safe(name)}"] = [
            node + 1 for node in shells.cells.cell_nodes(located.local_cells[0])
        ]
    if len(stresses_in):
        sets["ELSET", "SAMPLED"] = [row + 1 for row in stresses_in]
    return sets


def _safe(name: str) -> str:
    return re.sub(r"[^A-Z0-9]", "_", name.upper())[:40]


def _steps(shells: ShellModel, sets: Iterable[tuple[str, str]], fields: bool) -> Iterator[str]:
    kind = shells.model.analysis.type
    ending = [*(["*NODE FILE", "U"] if fields else []), "*END STEP"]
    if kind == "modal":
        yield f"** The lowest {shells.free_motions} modes are rigid motions that the supports leave free."
        yield from ("*STEP", "*FREQUENCY", _numbers(shells.modes + shells.free_motions), *ending)
    for case, load in shells.loads.items():
        yield from (_comment(f"Case {case}"), "*STEP")
        if kind == "buckling":
            yield "** CalculiX finds the factors nearest to 1, so scale the loads until the lowest is above 1."
            yield from ("*BUCKLE", _numbers(2 * shells.modes + 2, 1e-5), *_loads(shells.nodes, load), *ending)
        else:
            yield from ("*STATIC", *_loads(shells.nodes, load), *_prints(sets))
            yield from (*(["*EL FILE", "S"] if fields else []), *ending)


def _loads(nodes: Ints, load: Floats) -> Iterator[str]:
    yield "*CLOAD, OP=NEW"
    for row, component in np.argwhere(abs(load) > 1e-12 * abs(load).max()).tolist():
        yield _numbers(int(nodes[row]) + 1, component + 1, float(load[row, component]))


def _prints(sets: Iterable[tuple[str, str]]) -> Iterator[str]:
    for kind, name in sets:
        if kind == "ELSET":
            yield from (f"*EL PRINT, ELSET={name}, GLOBAL=YES", "S")
        elif name.startswith("SUPPORT"):
            yield from (f"*NODE PRINT, NSET={name}, TOTALS=YES", "RF")
        else:
            yield from (f"*NODE PRINT, NSET={name}", "U")
