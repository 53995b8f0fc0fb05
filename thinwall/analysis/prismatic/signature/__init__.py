"""The signature curve: the lowest buckling factor of a constant cross-section against the half wavelength.

This is the semi-analytical finite strip method. A mode is one sine wave along the member, so only the cross-section
has DOFs, and its stiffness K and geometric stiffness G are polynomials in the wavenumber. The curve's minima are the
local and distortional buckling loads. docs/signature-curve.md has the assumptions and the checks.

Read in this order:

- keys.py and run.py: the analysis from start to end
- stress.py: the membrane forces before buckling
- line_restraints.py: the supports that run along the whole member
- eigenproblem.py: the lowest factor at one half wavelength
- sampling.py: the half wavelengths, the order of the strips, and the minima
- curve.py: what the plot shows
"""

from thinwall.analysis.outcome import Method
from thinwall.analysis.prismatic.signature.keys import Signature
from thinwall.analysis.prismatic.signature.run import run_signature

__all__ = ["METHOD", "Signature"]

METHOD = Method(Signature, run_signature)
