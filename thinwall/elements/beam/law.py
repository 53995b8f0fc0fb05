"""The beam's material in the nonlinear analysis: from an element's deformation v to the forces s at its start.

A section yields as the solid rectangle with its area and radii of gyration. Axes: element c, Lobatto point q.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, dot
from thinwall.elements.beam.fibres import (
    LEAST_HARDENING,
    LOBATTO_FRACTIONS,
    LOBATTO_WEIGHTS,
    SQUARE_COMPLIANCES,
    SQUARE_CORNER_STRESSES,
    YIELDING_FORCES,
    FibreElements,
    FibreHistory,
)
from thinwall.elements.beam.part import BeamPart
from thinwall.elements.beam.section import Beam
from thinwall.elements.common.corotation.strains import MaterialResponse
from thinwall.elements.protocol.loads import PartStrain

_RECTANGLE_TOLERANCE = 0.03  # a section whose area is further from its rectangle's gets a warning


@dataclass(frozen=True, eq=False)
class BeamState:
    """What the elements remember of an accepted step."""

    forces: Floats  # (c, 6): s
    yielded: Ints  # the elements that have a plastic history, rising
    fibres: FibreHistory  # theirs


@dataclass(frozen=True, eq=False)
class _Scales:
    """What turns each element's section into the unit square of fibres.py. All are zero if it cannot yield."""

    per_force: Floats  # (c, 3): one over the units of N, My and Mz
    yield_strain: Floats
    energy: Floats  # the unit of energy per length
    hardening: Floats  # H / E

    @staticmethod
    def of(sections: Sequence[Beam], section_of: Ints) -> "_Scales":
        """The scales of elements with these indices into `sections`."""
        per_force = np.zeros((len(sections), 3))
        yield_strain, energy, hardening = np.zeros((3, len(sections)))
        for index, section in enumerate(sections):
            material = section.material
            if material and material.yield_stress:
                squash_load = material.yield_stress * section.area
                per_force[index] = 1 / (squash_load * np.array([1, *section.rectangle()]))
                yield_strain[index] = material.yield_stress / section.modulus
                energy[index] = squash_load * yield_strain[index]
                hardening[index] = max(material.hardening / section.modulus, LEAST_HARDENING)
        return _Scales(per_force[section_of], yield_strain[section_of], energy[section_of], hardening[section_of])


class BeamLaw:
    """From the deformations of all elements to their forces. Only the elements that reach yield use their fibres."""

    def __init__(self, part: BeamPart, span_forces: Floats, free_strains: Sequence[PartStrain]) -> None:
        """`span_forces` (c, q, 6) are the section forces of the loads between fixed ends."""
        elements = part.elements
        statics = np.stack([elements.force_transfer(fraction) for fraction in LOBATTO_FRACTIONS], axis=1)
        lengths = np.outer(elements.lengths, LOBATTO_WEIGHTS)

        def flexibility(compliances: Floats) -> Floats:
            return np.einsum("cq,cqia,ci,cqib->cab", lengths, statics, compliances, statics, optimize=True)

        self._stiffness = np.linalg.inv(flexibility(elements.compliances))
        free = sum((part.free_strains(strain) for strain in free_strains), np.zeros((len(elements), 6)))
        self._free_deformation = np.einsum("cq,cqia,ci->ca", lengths, statics, free)

        scales = _Scales.of(part.sections, part.layout.section_of)
        self.yield_strain = scales.yield_strain
        shear_and_torsion = elements.compliances.copy()
        shear_and_torsion[:, YIELDING_FORCES] = 0.0
        self._fibre_elements = FibreElements(
            statics=statics[:, :, YIELDING_FORCES] * scales.per_force[:, None, :, None],
            weights=lengths * scales.energy[:, None],
            elastic_flexibility=flexibility(shear_and_torsion),
            span_forces=span_forces[:, :, YIELDING_FORCES] * scales.per_force[:, None],
            hardening=scales.hardening,
        )

    def virgin(self) -> BeamState:
        """The state before any load."""
        return BeamState(np.zeros_like(self._free_deformation), np.zeros(0, int), FibreHistory.virgin(0))

    def respond(self, deformation: Floats, factor: float, past: BeamState) -> MaterialResponse:
        """An elastic trial of all elements, then a return map in those that yield now or have done before."""
        elastic = deformation - factor * self._free_deformation
        elastic[past.yielded] -= self._fibre_elements[past.yielded].deformation(past.fibres.inelastic)
        forces = dot(self._stiffness, elastic[:, None])
        corner_stresses = abs(self._fibre_elements.section_forces(forces, factor)) @ SQUARE_CORNER_STRESSES
        yield_ratios = corner_stresses.max(axis=1)
        plastic = np.union1d(np.flatnonzero(yield_ratios >= 1), past.yielded)

        tangents = self._stiffness.copy()
        load_deformation = self._free_deformation.copy()  # ∂v/∂factor while s is constant
        history = FibreHistory.virgin(len(plastic))
        if len(plastic):
            yielding = self._fibre_elements[plastic]
            history[np.searchsorted(plastic, past.yielded)] = past.fibres
            forces[plastic], flexibilities, history = yielding.return_map(forces[plastic], factor, history)
            tangents[plastic] = np.linalg.inv(yielding.flexibility(flexibilities))
            # The fixed-end forces deform an elastic element by nothing, so only the excess strain counts.
            p = yielding.span_forces
            load_deformation[plastic] += yielding.deformation(
                dot(flexibilities, p[:, :, None]) - p * SQUARE_COMPLIANCES
            )

        return MaterialResponse(
            stresses=forces,
            tangent_times=lambda elements, changes: tangents[elements] @ changes,
            load_stresses=dot(tangents, load_deformation[:, None]) if load_deformation.any() else None,
            history=BeamState(forces, plastic, history),
            yield_ratio=float(yield_ratios.max()),
        )


def shape_warnings(sections: Sequence[Beam]) -> list[str]:
    """A section's keys do not give its shape, on which its plastic moments depend, unless it is a solid rectangle."""
    warnings = []
    for section in sections:
        can_yield = section.material and section.material.yield_stress
        height, width = section.rectangle()
        if can_yield and abs(height * width / section.area - 1) > _RECTANGLE_TOLERANCE:
            about_y = section.area * height / 4
            about_z = section.area * width / 4
            warnings.append(
                f"Warning: {section.label} is no solid rectangle, but yields like one with its area and inertias: its "
                f"plastic moduli are taken as {about_y:.4g} about y and {about_z:.4g} about z. Compare them with the "
                'true ones, or draw its plates with element = "shell".'
            )
    return warnings
