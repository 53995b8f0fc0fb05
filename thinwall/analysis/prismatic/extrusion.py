"""The one extrusion that a model must be for these analyses, and their modes as waves along it."""

import numpy as np

from thinwall.analysis.post.fields import Solution
from thinwall.analysis.post.probes import locate_probes, probe_tables
from thinwall.arrays import Floats
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.prism import Prism, PrismaticPart
from thinwall.model.errors import InputError
from thinwall.model.fixity import GLOBAL

ProbeMotions = dict[str, dict[str, float]]  # ux..rz, by the name of a probe


def single_extrusion(context: Context, subject: str) -> PrismaticPart:
    """The model's one part, which must be a single extrusion of strips.

    `subject` says in a refusal what the analysis is for, as in "one flat sector plate".
    """
    analysis_type = context.model.analysis.type
    for index, section in enumerate(context.model.sections):
        if not section.prismatic:
            raise InputError(
                f'"{analysis_type}" is for {subject}, made of strips alone, and {section.label} is a '
                f'"{section.element}". Make it a "strip" or leave it out, or use type = "buckling".',
                "sections",
                index,
                "element",
            )
    parts = Structure(context).parts
    if len(parts) > 1:
        raise InputError(
            f'"{analysis_type}" is for {subject}, and the cells form {len(parts)} sweeps. Keep one of them in the '
            'sections, or use type = "buckling".',
            "sections",
        )
    if context.loads:
        context.notes.append(f'The loads play no part in a "{analysis_type}" analysis, which brings its own forces.')
    part = parts[0]
    assert isinstance(part, PrismaticPart)
    return part


def wave_solution(context: Context, prism: Prism, wavenumbers: Floats, amplitudes: Floats) -> Solution:
    """Modes of the cross-section as sine waves along the whole extrusion, with one column for each.

    `amplitudes` is (modes, the prism's DOFs). The solution's part has the prism's DOFs once for each wavenumber, and
    each mode moves only its own set.
    """
    structure = Structure(context, [prism.part_with_waves(wavenumbers)])
    mode_count = len(amplitudes)
    dof_values = np.eye(mode_count)[:, None] * amplitudes[..., None]  # (wavenumbers, the prism's DOFs, modes)
    return Solution(structure, dof_values.reshape(-1, mode_count))


def probe_motions(solution: Solution) -> list[ProbeMotions]:
    """The motion of the model's probes in each mode."""
    structure = solution.structure
    probes = structure.context.model.probes
    motions = []
    for table in probe_tables(probes, locate_probes(structure, probes), solution):
        motions.append({name: {key: fields[key] for key in GLOBAL} for name, fields in table.items()})
    return motions
