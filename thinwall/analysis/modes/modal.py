"""Free vibration, K φ = ω² M φ: frequencies, mode shapes of unit modal mass, and effective masses."""

from dataclasses import dataclass

import numpy as np

from thinwall.analysis.modes.davidson import lowest_modes
from thinwall.analysis.modes.pencil import Pencil
from thinwall.analysis.modes.resolution import ModeCount, Modes, note_if_fewer, softest_bending, solve_until_resolved
from thinwall.analysis.outcome import Method, Outcome
from thinwall.arrays import TRANSLATION, Floats, Sparse
from thinwall.assembly.loads import weight_load
from thinwall.assembly.structure import Structure
from thinwall.assembly.system import System
from thinwall.elements.protocol.capabilities import mass_of
from thinwall.elements.protocol.family import Context
from thinwall.model.analysis import Analysis, Needs
from thinwall.model.errors import InputError, about

_NO_INERTIA = 1e-200  # stands for ω² m in a plate with no mass; a rigidity over it must not overflow


@dataclass(frozen=True, kw_only=True)
class Modal(Analysis):
    """The lowest natural frequencies. Rigid-body modes are not counted.

    modes: how many to find.
    """

    type = "modal"

    modes: ModeCount = 6

    @property
    def needs(self) -> Needs:
        return Needs(loads=False, mass=True, modes=self.modes)


def run(context: Context) -> Outcome:
    """Run a modal analysis."""
    if context.loads:
        context.notes.append("The loads play no part in a modal analysis: they add neither mass nor stiffness.")
    return solve_until_resolved(context, _solve)


def _solve(structure: Structure) -> Modes:
    """One pass."""
    analysis = structure.context.model.analysis
    assert isinstance(analysis, Modal)
    with about("analysis"):
        M = structure.assemble([mass_of(part) for part in structure.parts])
    system = System(structure)
    omega_squared, shapes = _vibration_modes(system, M, analysis.modes)
    note_if_fewer(structure.context, len(omega_squared), analysis.modes)

    frequencies = (np.sqrt(omega_squared) / (2 * np.pi)).tolist()
    participations = shapes.T @ (M @ system.free_motions.unit_motions[:, TRANSLATION])  # φᵀ M r: (modes, x y z)
    tables = [
        {"frequency": frequency, "effective_mass": dict(zip("xyz", effective_masses))}
        for frequency, effective_masses in zip(frequencies, (participations**2).tolist())
    ]
    labels = [f"mode {number}: frequency {frequency:.5g}" for number, frequency in enumerate(frequencies, 1)]
    half_waves = _shortest_half_waves(structure, omega_squared[-1])
    return Modes(system, shapes, tables, labels, half_waves, {"mass": _total_mass(structure)})


def _vibration_modes(system: System, M: Sparse, count: int) -> tuple[Floats, Floats]:
    """Up to `count` values of ω², rising, and their shapes φ (DOFs, modes), with φᵀ M φ = 1."""
    free_motions = system.free_motions.vectors
    momenta = M @ free_motions  # an elastic mode is orthogonal to these
    free_masses = (momenta * free_motions).sum(axis=0)
    if not M.nnz or not free_masses.all():
        raise InputError("the structure, or a free part of it, has no mass. Give its materials a density.", "materials")
    omega_squared, vectors = lowest_modes(Pencil(system, M, momenta), count)
    if not len(omega_squared):
        raise InputError("the supports hold all the mass, so nothing can vibrate. Refine the mesh.", "supports")
    return omega_squared, vectors * np.sqrt(omega_squared)


def _shortest_half_waves(structure: Structure, omega_squared: float) -> Floats:
    """For each surface cell, π / k. A plate that vibrates at ω has no wavenumber k above (ω² m / D)^¼."""
    half_waves = np.full(len(structure.mesh.cells[2]), np.inf)
    for part in structure.parts:
        if part.dim == 2:
            masses = np.array([section.mass() for section in part.sections])[part.section_of]
            inertias = np.maximum(omega_squared * masses, _NO_INERTIA)
            half_waves[part.cells] = np.pi * (softest_bending(part) / inertias) ** 0.25
    return half_waves


def _total_mass(structure: Structure) -> float:
    """The structure's weight under a unit acceleration."""
    along_x = np.array([1.0, 0, 0])
    return sum(float(weight_load(part, along_x).forces[:, 0].sum()) for part in structure.parts)


METHOD = Method(Modal, run)
