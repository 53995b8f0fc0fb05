"""The section that asks for shell elements."""

from dataclasses import dataclass

from thinwall.model.sections import SurfaceSection

_SHEAR_FORM_FACTOR = 1.2  # 6/5, of a solid plate


@dataclass(frozen=True, kw_only=True)
class Shell(SurfaceSection):
    """Shell elements on triangles and quadrilaterals of first or second order.

    groups: the surfaces that it covers.
    material, thickness: a solid plate.
    rigidity, mass_per_area: in their place; such a plate is always thin.
    axis: direction 1, for the material and the results. By default the projection of x, else of y.
    thin: leaves out transverse shear strain and rotary inertia, as strips and large quadrilaterals do.
    """

    element = "shell"

    thin: bool = False

    def shear_compliance(self) -> float:
        """1 / (5/6 G t), with G12 for G in an orthotropic material; 0 for a thin plate."""
        if self.thin or self.rigidity:
            return 0.0
        return _SHEAR_FORM_FACTOR / self.membrane()[2, 2]

    def rotary_inertia(self) -> float:
        """ρ t³ / 12 per area; 0 for a thin plate."""
        if self.thin or self.rigidity:
            return 0.0
        return self.mass() * self.depth() ** 2 / 12
