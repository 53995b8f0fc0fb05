"""Free strains on strips, such as those of a change of temperature."""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, composite_gauss
from thinwall.elements.protocol.loads import LoadVector, PartStrain
from thinwall.elements.protocol.points import CellPoints
from thinwall.elements.strip.fields import StripFields
from thinwall.elements.strip.geometry.chart import StripPoints
from thinwall.elements.strip.kinematics import BENDING
from thinwall.elements.strip.matrices import RuleAcross

_DIRECT_STRAINS, _DIRECT_CURVATURES = slice(0, 2), slice(3, 5)  # e11 and e22; k11 and k22


@dataclass(frozen=True, eq=False)
class FreeStrainSolution:
    """The particular solution of a free strain ε₀: no motion, and the stress resultants -D ε₀."""

    fields: StripFields
    cell_strains: Floats  # (cells, 6): ε₀ in the strips' axes

    def strains(self, points: StripPoints) -> Floats:
        """ε₀ and its slopes (points, 12), as in `strains_and_slopes`.

        It is shown as the basis would show it. Otherwise a series, which cannot follow it up to its ends, would leave
        false stresses there.
        """
        profile = self.fields.basis.unit_profile(points.z)
        value = profile[:, :1]
        slope = profile[:, 1:] / self.fields.chart.layout.stretch(points.strip, points.t)[:, None]
        strains = self.cell_strains[points.local_cells]
        slopes_across = np.zeros((len(points), 3))
        return np.hstack([strains * value, strains[:, BENDING] * slope, slopes_across])

    def motion(self, cell_points: CellPoints) -> Floats:
        return np.zeros((len(cell_points), 6))

    def resultants(self, cell_points: CellPoints) -> Floats:
        points = self.fields.chart.strip_points(cell_points)
        return -(self.fields.to_resultants(points) @ self.strains(points)[..., None])[..., 0]


def free_strain_load(fields: StripFields, rule: RuleAcross, strain: PartStrain) -> LoadVector:
    """f = ∫ Bᵀ D ε₀ dA, with its particular solution."""
    chart, basis = fields.chart, fields.basis
    cells = strain.local_cells
    cell_strains = np.zeros((chart.cell_count, 6))
    cell_strains[cells, _DIRECT_STRAINS] = strain.strain[:, None]
    cell_strains[cells, _DIRECT_CURVATURES] = (strain.curvature * chart.facing[cells])[:, None]

    z, lengths = composite_gauss(basis.breaks, basis.gauss_points)
    points = chart.grid(z, rule.strip, rule.t)
    areas = np.outer(lengths, rule.areas).reshape(-1, 1)
    vector = fields.stresses(points).adjoint(cell_strains[points.local_cells] * areas)
    return LoadVector(vector, FreeStrainSolution(fields, cell_strains))
