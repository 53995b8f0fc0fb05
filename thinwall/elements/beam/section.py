"""A beam's cross-section."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from thinwall.arrays import Floats
from thinwall.elements.common.lines import MemberSection
from thinwall.model.record import Direction, Items, ListOf, Positive, between


@dataclass(frozen=True, kw_only=True)
class Beam(MemberSection):
    """A member with principal axes y and z, whose shear centre is its centroid. Local z lies along `up`.

    groups: the curves that it runs along.
    material, area: an orthotropic material gives E1 and G12.
    Iy, Iz: the second moments of area. Iy resists bending in the plane of `up`.
    J: the torsion constant.
    shear_area_y, shear_area_z: with one, bending that way has shear strain and rotary inertia.
    up: local z is its projection across the member.
    twist: in radians, how far the section rotates about x from the start of each group's chain to its end.
    offset: from the mesh's line to the centroid, along local y and z.
    """

    element = "beam"

    Iy: Positive
    Iz: Positive
    J: Positive
    shear_area_y: Positive | None = None
    shear_area_z: Positive | None = None
    up: Direction = (0, 0, 1)
    twist: Annotated[float, between(-1000, 1000)] = 0.0
    offset: Annotated[ListOf[float], Items(2)] = (0, 0)

    def compliances(self) -> Floats:
        """Strain per force, for the axial force, the two shears, the torque and the two moments."""
        assert self.material
        E, _, _, G = self.material.constants
        GAy = G * (self.shear_area_y or np.inf)
        GAz = G * (self.shear_area_z or np.inf)
        return 1 / np.array([E * self.area, GAy, GAz, G * self.J, E * self.Iy, E * self.Iz])

    def inertias(self) -> Floats:
        """Per length, for ux..rz in local axes. Bending has rotary inertia only where it has shear strain."""
        about_y = self.Iy if self.shear_area_z else 0.0
        about_z = self.Iz if self.shear_area_y else 0.0
        return self.density() * np.array([self.area, self.area, self.area, self.Iy + self.Iz, about_y, about_z])

    def polar_radius_squared(self) -> float:
        """The square of the polar radius of gyration."""
        return (self.Iy + self.Iz) / self.area

    def rectangle(self) -> tuple[float, float]:
        """The height along z and the width of the solid rectangle with the same radii of gyration."""
        return (12 * self.Iy / self.area) ** 0.5, (12 * self.Iz / self.area) ** 0.5

    def depth(self) -> float:
        return min(self.rectangle())
