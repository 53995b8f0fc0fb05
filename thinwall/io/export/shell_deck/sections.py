"""The deck's shell elements, with their materials and sections."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from thinwall.arrays import Ints, grouped
from thinwall.elements.protocol.points import CellPoints
from thinwall.io.export.shell_deck.cells import PlainCells
from thinwall.io.export.shell_deck.syntax import comment, data_line, set_lines
from thinwall.model.errors import InputError
from thinwall.model.frames import plate_axes
from thinwall.model.sections import SurfaceSection

_ELEMENT_TYPES = {3: "S3", 4: "S4", 6: "S6", 8: "S8R"}  # by the number of nodes
_SOLID_PLATE_TOLERANCE = 1e-3  # on D = A t²/12; typed rigidities are rounded
_LEAST_DENSITY = 1e-30  # CalculiX refuses zero


def section_lines(cells: PlainCells, with_mass: bool) -> Iterator[str]:
    """For each section: its elements, its material and its thickness, all under one name."""
    for index, local_cells in grouped(cells.section_of):
        section = cells.sections[index]
        name = f"SECTION{index}"
        yield comment(section.label)
        yield from _elements(cells, local_cells, name)
        yield from _material(section, name, with_mass)
        if section.isotropic:
            yield f"*SHELL SECTION, ELSET={name}, MATERIAL={name}"
            yield data_line(float(section.depth()))
        else:
            yield from _oriented_sections(cells, local_cells, section, name)


def _elements(cells: PlainCells, local_cells: Ints, set_name: str) -> Iterator[str]:
    """Some cells as shells, under one keyword for each type."""
    lines_by_type = defaultdict(list)
    for local_cell in local_cells.tolist():
        node_numbers = [node + 1 for node in cells.cell_nodes(local_cell)]
        element_type = _ELEMENT_TYPES[len(node_numbers)]
        lines_by_type[element_type].append(data_line(local_cell + 1, *node_numbers))
    for element_type, lines in lines_by_type.items():
        yield f"*ELEMENT, TYPE={element_type}, ELSET={set_name}"
        yield from lines


def _material(section: SurfaceSection, name: str, with_mass: bool) -> Iterator[str]:
    """The orthotropic solid whose plate has the section's membrane stiffness A and bending stiffness D = A t²/12.

    CalculiX expands shells to solids, and ties them rigidly at a fold, which blocks any change of thickness there.
    So the material has no Poisson effect through the thickness, as shell theory assumes anyway.
    """
    t = section.depth()
    A = section.membrane()
    if not np.allclose(section.bending(), A * t**2 / 12, rtol=_SOLID_PLATE_TOLERANCE, atol=0):
        raise InputError(f"{section.label} is no solid plate, which a shell deck needs. Make D proportional to A.")
    compliance = np.linalg.inv(A / t)
    E1, E2, G12 = (1 / np.diag(compliance)).tolist()
    E3 = E1
    nu12 = -compliance[0, 1] * E1
    nu13 = nu23 = 0.0
    G13 = G23 = G12 if section.isotropic else max(E1, E2)  # thin-plate theory has no transverse shear strain
    yield f"*MATERIAL, NAME={name}"
    yield "*ELASTIC, TYPE=ENGINEERING CONSTANTS"
    yield data_line(E1, E2, E3, nu12, nu13, nu23, G12, G13)
    yield data_line(G23)
    if with_mass:
        yield "*DENSITY"
        yield data_line(max(section.mass() / t, _LEAST_DENSITY))


def _oriented_sections(cells: PlainCells, local_cells: Ints, section: SurfaceSection, material: str) -> Iterator[str]:
    """A shell section for each cell of an orthotropic plate, with directions 1 and 2 as they are at its middle."""
    middles = cells.geometry(CellPoints.at(local_cells, 0.5, 0.5))
    normals = middles.axes[:, 2]
    material_axes = plate_axes(section.axis, middles.points, normals)
    for local_cell, (direction_1, direction_2, _) in zip(local_cells.tolist(), material_axes.tolist()):
        element = local_cell + 1
        name = f"CELL{element}"
        yield from set_lines("ELSET", name, [element])
        yield f"*ORIENTATION, NAME={name}"
        yield data_line(*direction_1, *direction_2)
        yield f"*SHELL SECTION, ELSET={name}, MATERIAL={material}, ORIENTATION={name}"
        yield data_line(float(section.depth()))
