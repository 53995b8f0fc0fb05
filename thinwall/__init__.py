"""thinwall: thin-walled curved girders and plate panels, from Gmsh to ParaView.

The names below are the whole public interface. They are imported on first use, to keep start-up short.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_PUBLIC = {
    "thinwall.plugin.api": ["load", "solve"],
    "thinwall.plugin.results": ["Results", "Case"],
    "thinwall.model.errors": ["InputError"],
    "thinwall.model.model": ["Model", "Probe"],
    "thinwall.model.analysis": ["Static"],
    "thinwall.model.materials": ["Material", "Rigidity"],
    "thinwall.model.frames": ["Frame", "Box", "Profile"],
    "thinwall.model.supports": ["Support"],
    "thinwall.model.loads": ["PointLoad", "LineLoad", "SurfaceLoad", "Gravity", "Displacement", "Temperature"],
    "thinwall.elements.strip": ["Strip"],
    "thinwall.elements.large_quad": ["LargeQuad"],
    "thinwall.elements.shell": ["Shell"],
    "thinwall.elements.beam": ["Beam"],
    "thinwall.elements.bar": ["Bar"],
    "thinwall.elements.box_beam": ["BoxBeam"],
    "thinwall.elements.cylinder_panel": ["CylinderPanel"],
    "thinwall.analysis.modes.modal": ["Modal"],
    "thinwall.analysis.modes.buckling": ["Buckling"],
    "thinwall.analysis.prismatic.sector": ["SectorBuckling", "sector_buckling"],
    "thinwall.analysis.nonlinear": ["Nonlinear"],
    "thinwall.analysis.prismatic.signature": ["Signature"],
    "thinwall.analysis.traffic": ["Traffic"],
    "thinwall.analysis.influence": ["Influence"],
    "thinwall.model.cuts": ["Cut", "Diagram"],
    "thinwall.model.traffic": ["Vehicle", "Lane"],
}
_HOME = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = [*_HOME, "shapes"]


def __getattr__(name: str) -> Any:
    if name == "shapes":
        return import_module("thinwall.plugin.shapes")
    if name not in _HOME:
        raise AttributeError(f"module 'thinwall' has no attribute {name!r}")
    return getattr(import_module(_HOME[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
