"""thinwall: thin-walled curved girders and plate panels, from Gmsh to ParaView.

The names below are the whole public interface. Editors and type checkers read the imports. A running program takes
the other branch, which imports each name on first use, to keep start-up short.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from thinwall.analysis.influence import Influence as Influence
    from thinwall.analysis.modes.buckling import Buckling as Buckling
    from thinwall.analysis.modes.modal import Modal as Modal
    from thinwall.analysis.nonlinear import Nonlinear as Nonlinear
    from thinwall.analysis.prismatic.sector import SectorBuckling as SectorBuckling, sector_buckling as sector_buckling
    from thinwall.analysis.prismatic.signature import Signature as Signature
    from thinwall.analysis.traffic import Traffic as Traffic
    from thinwall.elements.bar import Bar as Bar
    from thinwall.elements.beam import Beam as Beam
    from thinwall.elements.box_beam import BoxBeam as BoxBeam
    from thinwall.elements.cylinder_panel import CylinderPanel as CylinderPanel
    from thinwall.elements.large_quad import LargeQuad as LargeQuad
    from thinwall.elements.shell import Shell as Shell
    from thinwall.elements.strip import Strip as Strip
    from thinwall.model.analysis import Static as Static
    from thinwall.model.cuts import Cut as Cut, Diagram as Diagram
    from thinwall.model.errors import InputError as InputError
    from thinwall.model.frames import Box as Box, Frame as Frame, Profile as Profile
    from thinwall.model.loads import (
        Displacement as Displacement,
        Gravity as Gravity,
        LineLoad as LineLoad,
        PointLoad as PointLoad,
        SurfaceLoad as SurfaceLoad,
        Temperature as Temperature,
    )
    from thinwall.model.materials import Material as Material, Rigidity as Rigidity
    from thinwall.model.model import Model as Model, Probe as Probe
    from thinwall.model.supports import Support as Support
    from thinwall.model.traffic import Lane as Lane, Vehicle as Vehicle
    from thinwall.plugin import shapes as shapes
    from thinwall.plugin.api import load as load, solve as solve
    from thinwall.plugin.results import Case as Case, Results as Results
else:
    _PUBLIC = {
        "thinwall.analysis.influence": ["Influence"],
        "thinwall.analysis.modes.buckling": ["Buckling"],
        "thinwall.analysis.modes.modal": ["Modal"],
        "thinwall.analysis.nonlinear": ["Nonlinear"],
        "thinwall.analysis.prismatic.sector": ["SectorBuckling", "sector_buckling"],
        "thinwall.analysis.prismatic.signature": ["Signature"],
        "thinwall.analysis.traffic": ["Traffic"],
        "thinwall.elements.bar": ["Bar"],
        "thinwall.elements.beam": ["Beam"],
        "thinwall.elements.box_beam": ["BoxBeam"],
        "thinwall.elements.cylinder_panel": ["CylinderPanel"],
        "thinwall.elements.large_quad": ["LargeQuad"],
        "thinwall.elements.shell": ["Shell"],
        "thinwall.elements.strip": ["Strip"],
        "thinwall.model.analysis": ["Static"],
        "thinwall.model.cuts": ["Cut", "Diagram"],
        "thinwall.model.errors": ["InputError"],
        "thinwall.model.frames": ["Box", "Frame", "Profile"],
        "thinwall.model.loads": ["Displacement", "Gravity", "LineLoad", "PointLoad", "SurfaceLoad", "Temperature"],
        "thinwall.model.materials": ["Material", "Rigidity"],
        "thinwall.model.model": ["Model", "Probe"],
        "thinwall.model.supports": ["Support"],
        "thinwall.model.traffic": ["Lane", "Vehicle"],
        "thinwall.plugin.api": ["load", "solve"],
        "thinwall.plugin.results": ["Case", "Results"],
    }
    _HOME = {name: module for module, names in _PUBLIC.items() for name in names}
    __all__ = [*_HOME, "shapes"]

    def __getattr__(name: str) -> object:
        if name == "shapes":
            return import_module("thinwall.plugin.shapes")
        if name not in _HOME:
            raise AttributeError(f"module 'thinwall' has no attribute {name!r}")
        return getattr(import_module(_HOME[name]), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
