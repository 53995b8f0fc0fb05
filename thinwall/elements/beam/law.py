"""The beam's material in the nonlinear analysis: from an element's deformation v to the forces s at its start."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, dot
from thinwall.elements.beam.element import FORCES
from thinwall.elements.beam.fibres import LEAST_HARDENING, POINTS, WEIGHTS, YIELDING, Fibres, Memory
from thinwall.elements.beam.part import BeamPart
from thinwall.elements.beam.section import Beam
from thinwall.elements.common.corotation.deformable import Stressed
from thinwall.elements.protocol.loads import PartStrain

_RECTANGULAR = 0.03  # how far a section's area may be from that of the rectangle with its radii of gyration


@dataclass(frozen=True)
class BeamState:
    forces: Floats  # (elements, 6): s
    yielded: Ints  # the elements that have a plastic history, rising
    memory: Memory  # theirs


class BeamLaw:
    def __init__(self, part: BeamPart, spans: Floats, heats: Sequence[PartStrain]) -> None:
        """`spans` (elements, POINTS, 6) are the section forces of the loads between fixed ends."""
        elements, count = part.elements, len(part.section)
        statics = np.stack([elements.transfer(share)[:, FORCES, FORCES] for share in POINTS], axis=1)
        lengths = np.outer(elements.lengths, WEIGHTS)

        def flexibility(compliances: Floats) -> Floats:
            return np.einsum("cq,cqia,ci,cqib->cab", lengths, statics, compliances, statics, optimize=True)

        self.stiffness = np.linalg.inv(flexibility(elements.compliances))
        free = sum((part.free_strains(heat) for heat in heats), np.zeros((count, 6)))
        self.free = np.einsum("cq,cqia,ci->ca", lengths, statics, free)
        properties = np.array([_plastic_properties(section) for section in part.sections])[part.section]
        per_unit, (self.yield_strain, energy, hardening) = properties[:, None, :3], properties[:, 3:].T
        self.fibres = Fibres(
            statics[:, :, YIELDING] * per_unit[..., None],
            lengths * energy[:, None],
            flexibility(elements.compliances * ~np.isin(np.arange(6), YIELDING)),
            spans[:, :, YIELDING] * per_unit,
            hardening,
        )

    def virgin(self) -> BeamState:
        return BeamState(0 * self.free, np.zeros(0, int), Memory.virgin(0))

    def stressed(self, strains: Floats, factor: float, past: BeamState) -> Stressed:
        elastic = strains - factor * self.free
        elastic[past.yielded] -= self.fibres[past.yielded].summed(past.memory.inelastic)
        forces, tangents, drift = dot(self.stiffness, elastic[:, None]), self.stiffness.copy(), self.free.copy()
        ratios = (abs(self.fibres.forces(forces, factor)) @ [1, 6, 6]).max(axis=1)
        plastic = np.union1d(np.flatnonzero(ratios >= 1), past.yielded)
        memory = Memory.virgin(len(plastic))
        if len(plastic):
            fibres, memory[np.searchsorted(plastic, past.yielded)] = self.fibres[plastic], past.memory
            forces[plastic], sections, memory = fibres.returned(forces[plastic], factor, memory)
            tangents[plastic] = np.linalg.inv(fibres.flexibility(sections))
            drift[plastic] += fibres.summed(dot(sections, fibres.loads[:, :, None]) - fibres.loads * fibres.COMPLIANCES)
        relief = dot(tangents, drift[:, None]) if drift.any() else None
        state = BeamState(forces, plastic, memory)
        return Stressed(forces, lambda at, changes: tangents[at] @ changes, relief, state, float(ratios.max()))


def _strength(section: Beam) -> float:
    return (section.material and section.material.yield_stress) or 0.0


def _plastic_properties(section: Beam) -> list[float]:
    """One over the units of N, My and Mz; the yield strain; the unit of energy per length; H / E. Zeros if elastic."""
    if not (strength := _strength(section)):
        return [0.0] * 6
    assert section.material
    squash, strain = strength * section.area, strength / section.modulus
    per_unit = 1 / (squash * np.array([1, *section.rectangle()]))
    return [*per_unit, strain, squash * strain, max(section.material.hardening / section.modulus, LEAST_HARDENING)]


def shape_warnings(sections: Sequence[Beam]) -> list[str]:
    """A section's keys do not give its shape, on which its plastic moments depend, unless it is a solid rectangle."""
    found = []
    for section in sections:
        height, width = section.rectangle()
        if _strength(section) and abs(height * width / section.area - 1) > _RECTANGULAR:
            about_y, about_z = section.area * height / 4, section.area * width / 4
            found.append(
                f"Warning: {section.label} is no solid rectangle, but yields like one with its area and inertias: its "
                f"plastic moduli are taken as {about_y:.4g} about y and {about_z:.4g} about z. Compare them with the "
                'true ones, or draw its plates with element = "shell".'
            )
    return found
