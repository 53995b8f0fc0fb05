"""The model: a mesh, and everything that the user says about it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from thinwall.model.analysis import Analysis, Static
from thinwall.model.cuts import Cut, Diagram
from thinwall.model.errors import InputError, about, match
from thinwall.model.loads import Load
from thinwall.model.record import Direction, GroupName, Record, Vector, match_keys
from thinwall.model.sections import Section
from thinwall.model.supports import Support
from thinwall.model.traffic import Lane, Vehicle


@dataclass(frozen=True, kw_only=True)
class Probe(Record):
    """A named point at which every field is reported.

    `group` says which plate or member is meant at a junction. `axis` gives direction 1, and `normal` the positive side.
    """

    name: str
    at: Vector
    group: GroupName | None = None
    axis: Direction | None = None
    normal: Direction | None = None


@dataclass(frozen=True, kw_only=True)
class Model(Record):
    """A whole model. `mesh` is a path to a script or mesh file, a `meshio.Mesh` or `gmsh.model`.

    `combinations` gives the factor of each case in each combination. `parameters` go to a .geo script.
    `join_coincident = False` keeps coincident nodes within a group apart, as a slit.
    """

    mesh: Any
    sections: Sequence[Section]
    supports: Sequence[Support] = ()
    loads: Sequence[Load] = ()
    combinations: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    probes: Sequence[Probe] = ()
    cuts: Sequence[Cut] = ()
    diagrams: Sequence[Diagram] = ()
    vehicles: Mapping[str, Vehicle] = field(default_factory=dict)
    lanes: Sequence[Lane] = ()
    analysis: Analysis = field(default_factory=Static)
    parameters: Mapping[str, float] = field(default_factory=dict)
    join_coincident: bool = True
    title: str = ""

    def check(self) -> None:
        if not self.sections:
            raise InputError("there is no section, so no structure. Add a [[sections]] table.", "sections")
        for table in ("probes", "cuts", "diagrams", "lanes"):
            seen: set[str] = set()
            for index, entry in enumerate(getattr(self, table)):
                if entry.name in seen:
                    raise InputError(f'two {table} are named "{entry.name}". Rename one.', table, index, "name")
                seen.add(entry.name)
        self.case_factors()

    @property
    def cases(self) -> dict[str, str]:
        """The load cases, in order: each one's first spelling, under its name in lower case."""
        names: dict[str, str] = {}
        for load in self.loads:
            names.setdefault(load.case.casefold(), load.case)
        return names

    def named_groups(self, *tables: str) -> Iterator[tuple[str, int, str, Sequence[GroupName]]]:
        """Each key by which an entry of these tables names groups: the table, the index, the key, and the names."""
        for table in tables:
            for index, entry in enumerate(getattr(self, table)):
                keys = vars(entry)
                if "groups" in keys:
                    yield table, index, "groups", keys["groups"]
                if isinstance(keys.get("path"), str | int):
                    yield table, index, "path", [keys["path"]]

    def case_factors(self) -> dict[str, dict[str, float]]:
        """Every case and combination, as factors on the cases."""
        cases = self.cases
        factors = {name: {name: 1.0} for name in cases.values()}
        for name, terms in self.combinations.items():
            with about("combinations", name):
                if name.casefold() in cases:
                    raise InputError("a load case has this name too. Rename the combination.")
                if not terms:
                    raise InputError("it combines nothing. Give factors, as in {dead = 1.35}.")
                factors[name] = match_keys(terms, list(cases.values()), "load case")
        return factors

    def chosen_case(self, name: str | None) -> str:
        """The case or combination that an analysis's `case` key means; without one, the only case or "load"."""
        known = list(self.case_factors())
        with about("analysis", "case"):
            if not known:
                raise InputError("the model has no loads. Add a [[loads]] table.")
            return known[0] if name is None and len(known) == 1 else match(name or "load", known, "load case")
