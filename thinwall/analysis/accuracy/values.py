"""Which results are judged, and of what kind each is. A result is known by its *path* of keys in results.json."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from thinwall.model.errors import Key
from thinwall.model.model import Model
from thinwall.model.sections import SurfaceSection

SERIES = ("modes", "steps")  # the tables of results.json that are lists

_FIELDS_BY_KIND = {  # the fields of one kind share a unit and a scale
    "displacement": "ux uy uz",
    "rotation": "rx ry rz twist distortion",
    "membrane": "N11 N22 N12 shear_flow",
    "bending": "M11 M22 M12 transverse_moment",
    "shear": "Q1 Q2 V1 V2",
    "stress": "von_mises longitudinal_stress shear_stress",
    "force": "fx fy fz axial_force shear_y shear_z",
    "moment": "mx my mz torque moment_y moment_z",
}
KIND_OF = {field: kind for kind, fields in _FIELDS_BY_KIND.items() for field in fields.split()}
_TABLES = ("probes", "reactions", "cuts")


class Address(NamedTuple):
    """The path of a value at a probe, a support or a cut, taken apart."""

    state: Key  # ("cases", name), ("steps", index) or ("envelopes",)
    table: str  # "probes", "reactions" or "cuts"
    name: str
    field: str


def kind_of(field: str) -> str:
    """A field that has no like, such as a bimoment, is a kind by itself."""
    return KIND_OF.get(field, field)


def leaves(tree: Any, path: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Every single number (or None) in nested tables, with its path. A list of numbers, a curve, is passed over."""
    if isinstance(tree, Mapping):
        for key, branch in tree.items():
            yield from leaves(branch, (*path, key))
    elif isinstance(tree, list):
        for index, branch in enumerate(tree):
            if isinstance(branch, Mapping):
                yield from leaves(branch, (*path, index))
    elif tree is None or (isinstance(tree, int | float) and not isinstance(tree, bool)):
        yield path, tree


def address_of(path: Key) -> Address | None:
    """None for a result that is not judged at a probe, a support or a cut."""
    match path:
        case ("cases" | "steps", _, table, name, field) if table in _TABLES:
            return Address(path[:2], str(table), str(name), str(field))
        case ("cases", _, "cuts", name, "split", first, *_) if path[-1] != "width":  # that is geometry, and exact
            field = first if first == "at_corners" else path[-1]  # the stresses at the corners are of one kind
            return Address(path[:2], "cuts", str(name), str(field))
        case ("envelopes", table, name, field, "min" | "max") if table in _TABLES:
            return Address(path[:1], str(table), str(name), str(field))
    return None


def judged_values(tables: Mapping[str, Any]) -> dict[Key, float]:
    """The results that a tolerance applies to, by path.

    A mode's shape is not among them: its sign is arbitrary, and so is the choice between two modes of one frequency.
    """
    numbers = ((path, value) for path, value in leaves(tables) if value is not None)
    return {path: value for path, value in numbers if address_of(path) or _is_factor_or_frequency(path)}


def _is_factor_or_frequency(path: Key) -> bool:
    is_in_series = path[0] in SERIES and len(path) == 3
    return path == ("peak_factor",) or (is_in_series and path[2] in ("frequency", "factor"))


def kind_key(path: Key) -> Key:
    """One key for all the values of one kind, at one probe, support or cut, in one state. It ends with the kind."""
    address = address_of(path)
    if address is None:
        return path
    return (*address.state, address.table, address.name, kind_of(address.field))


def kinds_in_doubt(path: Key) -> list[Key]:
    """The `kind_key`s that are in doubt once this value has no limit.

    Membrane forces or moments without a limit show a singular point, where only the displacements are safe.
    """
    key = kind_key(path)
    *location, kind = key
    if kind not in ("membrane", "bending"):
        return [key]
    return [(*location, other) for other in ("rotation", "membrane", "bending", "shear", "stress")]


def largest_modulus(model: Model) -> float:
    """About the largest modulus of elasticity in a model."""
    plates = [section for section in model.sections if isinstance(section, SurfaceSection)]
    moduli = [section.membrane().max() / section.depth() for section in plates]
    moduli += [section.material.E or 0.0 for section in model.sections if section.material]
    return float(max(moduli, default=0.0))
