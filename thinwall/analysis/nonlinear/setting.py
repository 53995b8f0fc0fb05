"""From the model's load case and imperfection to each part's `Deformable`."""

from dataclasses import replace

import numpy as np

from thinwall.analysis.nonlinear.imperfection import imperfect_shape
from thinwall.analysis.nonlinear.keys import Nonlinear
from thinwall.arrays import Floats
from thinwall.assembly.loads import LoadCases
from thinwall.assembly.structure import Structure
from thinwall.assembly.system import System
from thinwall.elements.protocol.loads import PartLoad, PartStrain
from thinwall.elements.protocol.nonlinear import Deformable, NonlinearPart, PathSetting


def nonlinear_parts(structure: Structure) -> list[NonlinearPart]:
    """All the structure's parts, or a refusal if one of them is of a linear family."""
    parts = []
    for part in structure.parts:
        if not isinstance(part, NonlinearPart):
            raise part.lacks("nonlinear analysis", 'It is a linear element: use element = "shell" there.')
        parts.append(part)
    return parts


def case_weights(structure: Structure, loads: LoadCases, case: str) -> Floats:
    """The factor on each load case in the analysed case or combination."""
    terms = structure.context.model.case_factors()[case]
    return np.array([terms.get(name, 0.0) for name in loads.cases])


def deformables(system: System, keys: Nonlinear, case: str, loads: LoadCases, weights: Floats) -> list[Deformable]:
    """Each part under its share of the analysed `case`, which is the sum of the load cases times their `weights`."""
    structure = system.structure
    # The combination is the only case from here on, so its forces have the case number 0.
    forces = [
        (0, part_index, _scaled_load(load, weights[case_index]))
        for case_index, part_index, load in loads.forces
        if weights[case_index]
    ]
    free_strains = [
        (part_index, _scaled_strain(strain, weights[case_index]))
        for case_index, part_index, strain in loads.free_strains
        if weights[case_index]
    ]
    system.free_motions.refuse_driven(LoadCases([case], loads.vectors @ weights[:, None], forces))
    shape = imperfect_shape(system, keys.imperfection, case) if keys.imperfection else None

    parts = []
    for index, part in enumerate(nonlinear_parts(structure)):
        setting = PathSetting(
            large=keys.geometry == "nonlinear",
            imperfection=None if shape is None else shape[structure.part_dofs[index]],
            forces=[load for _, part_index, load in forces if part_index == index],
            free_strains=[strain for part_index, strain in free_strains if part_index == index],
        )
        parts.append(part.deformable(setting))
    return parts


def _scaled_load(load: PartLoad, factor: float) -> PartLoad:
    scaled = replace(load, forces=factor * load.forces)
    intensity = load.intensity
    if intensity is None:
        return scaled
    return replace(scaled, intensity=lambda local_cells, points: factor * intensity(local_cells, points))


def _scaled_strain(strain: PartStrain, factor: float) -> PartStrain:
    return replace(strain, strain=factor * strain.strain, curvature=factor * strain.curvature)
