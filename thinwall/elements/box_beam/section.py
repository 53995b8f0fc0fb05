"""The keys of a box beam, and the constants of its cross-section.

B is the width, H the height, and tf and tw the thicknesses of the flanges and webs. Equation numbers are those of
Omote, Hirashima and Yoda (1988).
"""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

from thinwall.model.errors import InputError
from thinwall.model.record import Direction, Positive, between
from thinwall.model.sections import Section


@dataclass(frozen=True, kw_only=True)
class BoxBeam(Section):
    """A rectangular box, measured on its walls' mid-lines. The height, and local z, lie along `up`.

    width, height: between the mid-lines of the webs, and of the flanges.
    flange_thickness, web_thickness: of the top and bottom walls, and of the side walls.
    up: a vector that is projected across the curve at every point, to give local z.
    twist: a right-handed rotation of the cross-section, in radians, from zero at the start of each group's chain of
        cells to this value at its end.
    theory: "shear" lets the walls shear. "classical" allows only Bredt's shear, as hand calculations do.
    """

    element = "box-beam"
    dim: ClassVar[int] = 1

    width: Positive
    height: Positive
    flange_thickness: Positive
    web_thickness: Positive
    up: Direction = (0, 0, 1)
    twist: Annotated[float, between(-1000, 1000)] = 0.0
    theory: Literal["shear", "classical"] = "shear"

    def check(self) -> None:
        super().check()
        if self.material is None:
            raise InputError('the key "material" is missing. Add it.')
        for key, across in (("flange_thickness", self.height), ("web_thickness", self.width)):
            if getattr(self, key) >= across:
                raise InputError('the walls fill the box. Check the units, or use element = "beam".', key)

    @property
    def moduli(self) -> tuple[float, float, float]:
        """E along the girder, G, and Ē = E / (1 − ν²) for the walls' bending across it.

        The classical theory takes the plate's modulus along the girder too.
        """
        assert self.material
        plate = self.material.plane_stress()
        along = plate[0, 0] if self.theory == "classical" else self.material.constants[0]
        return along, plate[2, 2], plate[1, 1]

    @property
    def area(self) -> float:
        """The area of the four walls' material."""
        return 2 * (self.width * self.flange_thickness + self.height * self.web_thickness)

    @property
    def warping_constant(self) -> float:
        """Iw = ∮ (y z)² t ds."""
        return (self.width * self.height) ** 2 * self.area / 48

    @property
    def frame_stiffness(self) -> float:
        """Ē C (eq. 47a): the walls' bending across the girder stores Ē C ψ² / 2 per length."""
        _, _, plate_modulus = self.moduli
        return 8 * plate_modulus / (self.width / self.flange_thickness**3 + self.height / self.web_thickness**3)

    @property
    def decay_length(self) -> float:
        """1/λ of the beam on an elastic foundation (eq. 48), over which distortion dies away."""
        E, _, _ = self.moduli
        return (4 * E * self.warping_constant / self.frame_stiffness) ** 0.25

    @property
    def shear_length(self) -> float:
        """√(E Iw / G S), over which the shear of restrained warping dies away. G S is its shear stiffness."""
        E, G, _ = self.moduli
        S = self.width * self.height * (self.width * self.web_thickness + self.height * self.flange_thickness) / 2
        return (E * self.warping_constant / (G * S)) ** 0.5

    def mass(self) -> float:
        return self.density() * self.area

    def depth(self) -> float:
        return max(self.width, self.height)
