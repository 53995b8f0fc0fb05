"""A beam's cross-section."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from thinwall.arrays import Floats
from thinwall.elements.common.lines import MemberSection
from thinwall.model.record import Direction, Items, Positive, between


@dataclass(frozen=True, kw_only=True)
class Beam(MemberSection):
    """A member with principal axes y and z, whose shear centre is its centroid. Local z lies along `up`."""

    element = "beam"

    Iy: Positive
    Iz: Positive
    J: Positive
    shear_area_y: Positive | None = None  # without one, there is no shear strain in that direction
    shear_area_z: Positive | None = None
    up: Direction = (0, 0, 1)
    twist: Annotated[float, between(-1000, 1000)] = 0.0
    offset: Annotated[Sequence[float], Items(2)] = (0, 0)  # from the mesh's line to the centroid, along y and z

    def compliances(self) -> Floats:
        """Strain per force, for the axial force, the two shears, the torque and the two moments."""
        assert self.material
        E, G = self.modulus, self.material.constants[3]
        shears = [G * (area or np.inf) for area in (self.shear_area_y, self.shear_area_z)]
        return 1 / np.array([E * self.area, *shears, G * self.J, E * self.Iy, E * self.Iz])

    def inertias(self) -> Floats:
        """Per length, for ux..rz in local axes. Bending has rotary inertia only where it has shear strain."""
        bending = [self.Iy * bool(self.shear_area_z), self.Iz * bool(self.shear_area_y)]
        return self.density() * np.array([self.area, self.area, self.area, self.Iy + self.Iz, *bending])

    def rectangle(self) -> tuple[float, float]:
        """The height along z and the width of the solid rectangle with the same radii of gyration."""
        return (12 * self.Iy / self.area) ** 0.5, (12 * self.Iz / self.area) ** 0.5

    def depth(self) -> float:
        return min(self.rectangle())
