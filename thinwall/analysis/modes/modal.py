"""Free vibration: frequencies, mode shapes of unit modal mass, and effective masses."""

from dataclasses import dataclass

import numpy as np

from thinwall.analysis.modes.eigen import Pencil, lowest_modes
from thinwall.analysis.modes.resolution import ModeCount, Modes, note_if_fewer, resolved, softest_bending
from thinwall.analysis.outcome import Method, Outcome
from thinwall.assembly.loads import weight
from thinwall.assembly.structure import Structure
from thinwall.assembly.system import System
from thinwall.elements.protocol.capabilities import mass_of
from thinwall.elements.protocol.family import Context
from thinwall.model.analysis import Analysis, Needs
from thinwall.model.errors import InputError, about


@dataclass(frozen=True, kw_only=True)
class Modal(Analysis):
    """The lowest natural frequencies. Rigid-body modes are not counted."""

    type = "modal"

    modes: ModeCount = 6

    @property
    def needs(self) -> Needs:
        return Needs(loads=False, mass=True, modes=self.modes)


def run(context: Context) -> Outcome:
    if context.loads:
        context.notes.append("The loads play no part in a modal analysis: they add neither mass nor stiffness.")
    return resolved(context, _solve)


def _solve(structure: Structure) -> Modes:
    analysis = structure.context.model.analysis
    assert isinstance(analysis, Modal)
    with about("analysis"):
        mass = structure.assemble([mass_of(part) for part in structure.parts])
    system = System(structure)
    free = system.free.vectors
    if not mass.nnz or not ((mass @ free) * free).sum(axis=0).all():
        raise InputError("the structure, or a free part of it, has no mass. Give its materials a density.", "materials")
    squares, vectors = lowest_modes(Pencil(system, mass, mass @ free), analysis.modes)
    if not len(squares):
        raise InputError("the supports hold all the mass, so nothing can vibrate. Refine the mesh.", "supports")
    note_if_fewer(structure.context, len(squares), analysis.modes)
    vectors = vectors * np.sqrt(squares)
    effective = (vectors.T @ (mass @ system.free.rigid[:, :3])) ** 2
    frequencies = (np.sqrt(squares) / (2 * np.pi)).tolist()
    tables = [{"frequency": f, "effective_mass": dict(zip("xyz", m))} for f, m in zip(frequencies, effective.tolist())]
    # A plate that vibrates at ω has no wavenumber above (ω² m / D)^¼.
    waves = np.full(len(structure.mesh.cells[2]), np.inf)
    for part in structure.parts:
        if part.dim == 2:
            masses = np.array([section.mass() for section in part.sections])[part.section_of]
            waves[part.cells] = np.pi * (softest_bending(part) / np.maximum(squares[-1] * masses, 1e-200)) ** 0.25
    total = sum(float(weight(part, np.array([1.0, 0, 0])).forces[:, 0].sum()) for part in structure.parts)
    labels = [f"mode {number}: frequency {f:.5g}" for number, f in enumerate(frequencies, 1)]
    return Modes(system, vectors, tables, labels, waves, {"mass": total})


METHOD = Method(Modal, run)
