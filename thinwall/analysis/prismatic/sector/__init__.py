"""Buckling of an annular sector plate that is bent in its plane, after Yonezawa, Mikami and Akamatsu.

Their equation prescribes a hoop force that is linear across the plate, with the value N0 on its curved edges. For m
half waves along the arc it is an ordinary differential equation in the radius. That is solved by Galerkin's method on
Legendre polynomials, and m is searched for the lowest N0. The force is not in equilibrium, so N0 is not the true
buckling load, and an analysis of a model reports both. docs/theory/sector-buckling.md has the theory and the checks.

Read in this order:

- plate.py: the plate, its edges and its rigidities
- equation.py: the eigenproblem for one m
- search.py: the lowest N0 over all m
- function.py: `thinwall.sector_buckling`, which offers that search to scripts
- keys.py and run.py: the analysis of a model, with from_model.py to read its plate and true_load.py for the true load
"""

from thinwall.analysis.outcome import Method
from thinwall.analysis.prismatic.sector.function import sector_buckling
from thinwall.analysis.prismatic.sector.keys import SectorBuckling
from thinwall.analysis.prismatic.sector.run import run_sector_buckling

__all__ = ["METHOD", "SectorBuckling", "sector_buckling"]

METHOD = Method(SectorBuckling, run_sector_buckling)
