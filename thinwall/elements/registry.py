"""The element families by name. Another package adds one through the entry point group "thinwall.elements"."""

from functools import cache
from importlib import import_module

from thinwall.elements.protocol.family import Family
from thinwall.model.errors import match

BUILT_IN = {  # each module has a FAMILY, and is imported only when a model uses it
    "strip": "thinwall.elements.strip",
    "large-quad": "thinwall.elements.large_quad",
    "shell": "thinwall.elements.shell",
    "beam": "thinwall.elements.beam",
    "bar": "thinwall.elements.bar",
    "box-beam": "thinwall.elements.box_beam",
    "cylinder-panel": "thinwall.elements.cylinder_panel",
}


@cache
def family(name: str) -> Family:
    """The family that `element = name` asks for."""
    if name.casefold() in BUILT_IN:
        return import_module(BUILT_IN[name.casefold()]).FAMILY
    from importlib.metadata import entry_points  # scanning the installed packages is slow

    installed = entry_points(group="thinwall.elements")
    known = match(name, [*BUILT_IN, *installed.names], "element")
    return family(known) if known in BUILT_IN else installed[known].load()
