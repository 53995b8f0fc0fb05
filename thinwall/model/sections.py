"""What every section has. Each element family adds its own keys in a subclass."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from thinwall.arrays import Floats
from thinwall.model.errors import InputError
from thinwall.model.frames import Frame
from thinwall.model.materials import Material, Rigidity
from thinwall.model.record import Direction, Groups, NonNegative, Positive, Record

_ISOTROPIC = 1e-9  # rigidities that agree to this share are equal


@dataclass(frozen=True, kw_only=True)
class Section(Record):
    """Gives the cells of some groups their element and their properties."""

    element: ClassVar[str]  # the family's name in the model file
    dim: ClassVar[int]  # 1 for lines, 2 for surfaces
    prismatic: ClassVar[bool] = False  # whether it takes a `sweep`, and its parts are `PrismaticPart`

    groups: Groups
    material: Material | None = None

    def check(self) -> None:
        if not self.groups:
            raise InputError("the list is empty. Name at least one group.", "groups")

    @classmethod
    def handover(cls, table: dict[str, Any]) -> dict[str, Any]:
        """A table of this family, with its own defaults spelt out so that another family reads it the same way."""
        return table

    def mass(self) -> float:
        """Mass per area, or per length."""
        raise NotImplementedError

    def depth(self) -> float:
        """How far the material reaches across the mid-surface or axis: a point within half of it is on the section."""
        raise NotImplementedError

    def density(self) -> float:
        """Its material's, or an error that asks for one."""
        if self.material is None or self.material.density is None:
            raise InputError(f"the material of {self.label} has no density. Add density to it (0 for no mass).")
        return self.material.density

    def expansion(self) -> float:
        """Its material's coefficient of thermal expansion, or an error that asks for one."""
        if self.material is None or self.material.thermal_expansion is None:
            raise InputError(f"{self.label} has no material with thermal_expansion. Give it one.")
        return self.material.thermal_expansion

    @property
    def label(self) -> str:
        """Its name in a message."""
        return "the section on " + ", ".join(f'"{group}"' for group in self.groups)


@dataclass(frozen=True, kw_only=True)
class SurfaceSection(Section):
    """A plate or shell: `material` and `thickness`, or `rigidity`.

    `mass_per_area` goes with a rigidity. `axis` gives direction 1 of the material and the results: a vector, which is
    projected on the plate; a `Frame`, for its hoop direction; or "sweep", along the girder.
    """

    dim: ClassVar[int] = 2

    thickness: Positive | None = None
    rigidity: Rigidity | None = None
    mass_per_area: NonNegative | None = None
    axis: Direction | Frame | Literal["sweep"] | None = None

    def check(self) -> None:
        super().check()
        given = self.given("material", "thickness", "rigidity")
        if given not in (["material", "thickness"], ["rigidity"]):
            raise InputError(f"give material and thickness, or rigidity alone; found {', '.join(given) or 'none'}.")
        if self.mass_per_area is not None and self.rigidity is None:
            raise InputError("it goes with rigidity. With a material, give that a density.", "mass_per_area")

    @property
    def isotropic(self) -> bool:
        """Whether its rigidities are the same in every direction: C11 = C22 = C12 + 2 C66, for both A and D."""
        return all(
            np.allclose([C[1, 1], C[0, 1] + 2 * C[2, 2]], C[0, 0], rtol=_ISOTROPIC, atol=0)
            for C in (self.membrane(), self.bending())
        )

    def membrane(self) -> Floats:
        """A, with (N11, N22, N12) = A (e11, e22, 2 e12) in the section's axes."""
        if self.rigidity:
            return self.rigidity.membrane()
        assert self.material
        return self.material.plane_stress() * self.depth()

    def bending(self) -> Floats:
        """D, with (M11, M22, M12) = D (k11, k22, 2 k12) in the section's axes."""
        return self.rigidity.bending() if self.rigidity else self.membrane() * self.depth() ** 2 / 12

    def depth(self) -> float:
        """The thickness; with `rigidity`, that of the solid plate with the same D11 / A11."""
        if self.rigidity:
            return (12 * self.rigidity.D11 / self.rigidity.A11) ** 0.5
        assert self.thickness
        return self.thickness

    def mass(self) -> float:
        if self.rigidity is None:
            return self.density() * self.depth()
        if self.mass_per_area is None:
            raise InputError(f"{self.label} has a rigidity and no mass. Add mass_per_area to it (0 for no mass).")
        return self.mass_per_area
