"""The rows of docs/what-works.md. Each trial returns what thinwall found, and what beam theory or statics gives.

The closed forms are the textbook ones, as in Timoshenko's Strength of Materials. A trial's docstring is printed.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import thinwall as tw
from tests.manual.spans import DENSITY, EXPANSION, THICKNESS, WIDTH, E, L
from tests.models import girder

P, Q = 10.0, 2.0  # a force, and a force per length
CANTILEVER = {"start": "clamped"}
ROLLER = {"fix": ["uy", "uz"]}
SIMPLE = {"start": "pinned", "end": ROLLER}
FAR_AXIS = {"origin": [0, 0, -1e5], "axis": [1, 0, 0]}  # on the span, radial is z and axial is x


@dataclass(frozen=True)
class Trial:
    table: str
    label: str
    run: Any
    word: str  # a refusal must hold this word or the element's name


TRIALS = []


def trial(table, label, word):
    return lambda run: TRIALS.append(Trial(table, label, run, word))


def _springs(span, k):
    """For a bar, which moves across its axis only as a rigid body."""
    return {"stiffness": {"uy": 9 * k / span.width, "uz": k / span.width}}


def _tip_force(span):
    return [span.across("end", span.pull(P, P))], span.flexibility(P * L, P * L**3 / 3)


@trial("Analyses", "`static`", "static")
def _(s):
    """cantilever, end force"""
    loads, exact = _tip_force(s)
    return s.moved(s.solve(CANTILEVER, loads)), exact


@trial("Analyses", "`static` with `--tolerance`", "tolerance")
def _(s):
    """the same"""
    loads, exact = _tip_force(s)
    return s.moved(tw.solve(s.model(CANTILEVER, loads), tolerance=0.01)), exact


@trial("Analyses", "`static` with cuts", "cut")
def _(s):
    """statics"""
    cut = tw.Cut(name="cut", at=[0.3 * L, 0, 0], normal=[1, 0, 0])
    found = s.solve(CANTILEVER, _tip_force(s)[0], cuts=[cut])["load"].cuts["cut"]
    return [found[name] for name in ("fx", "fz", "my")], [P, P * s.bends, -0.7 * L * P * s.bends]


@trial("Analyses", "`modal`", "modal")
def _(s):
    """first frequency of a cantilever; a bar on springs"""
    mass, k = DENSITY * s.area * L, 1e3
    supports = CANTILEVER if s.bends else {"start": "pinned", "end": _springs(s, k)}
    exact = 1.875104**2 * np.sqrt(s.EI / mass / L**3) if s.bends else np.sqrt(3 * k / mass)
    return s.solve(supports, analysis=tw.Modal(modes=1)).to_dict()["modes"][0]["frequency"], exact / (2 * np.pi)


def _column(s):
    """Its supports and its buckling load."""
    if s.bends:
        return CANTILEVER, np.pi**2 * s.EI / (2 * L) ** 2
    return {"start": "pinned", "end": _springs(s, 1e3)}, 1e3 * L


@trial("Analyses", "`buckling`", "buckling")
def _(s):
    """Euler's column; a bar on a spring"""
    supports, exact = _column(s)
    results = s.solve(supports, [s.across("end", [-1, 0, 0])], analysis=tw.Buckling())
    return results.to_dict()["modes"][0]["factor"], exact


@trial("Analyses", "`signature`", "signature")
def _(s):
    """Euler's column"""
    analysis = tw.Signature(compression=1, half_wavelengths=[L])
    return s.solve({}, analysis=analysis).to_dict()["signature"][0]["factor"], np.pi**2 * s.EI / L**2


@trial("Analyses", "`sector-buckling`", "sector")
def _(s):
    """k = 23.9 of a plate in bending, on a nearly straight sector"""
    plate = girder({"body": [((0, 0), (WIDTH, 0))]}, np.linspace(0, 2 * WIDTH, 5), radius=500 * WIDTH)
    for row in plate.blocks[0][2][:, [[0, 1], [2, 3]]]:
        plate.add("edges", plate.mesh().points[row])
    more = {"mesh": plate.mesh(), "probes": []} if s.plate else {}
    s = replace(s, keys={name: value for name, value in s.keys.items() if name != "sweep"})
    supports = dict.fromkeys(["start", "end", "edges"], "simple") if s.plate else SIMPLE
    results = s.solve(supports, analysis=tw.SectorBuckling(tension="inner"), **more)
    return results.to_dict()["modes"][0]["factor"], 23.9 * np.pi**2 * E * THICKNESS**3 / 12 / WIDTH**2


@trial("Analyses", "`nonlinear`, large deflection", "nonlinear")
def _(s):
    """sway of a column at half its buckling load"""
    supports, critical = _column(s)
    side, u = critical / 2000, np.pi / 8**0.5
    exact = side * L**3 / s.EI * (np.tan(u) - u) / u**3 if s.bends else 2 * side * L / critical
    results = s.solve(supports, [s.across("end", [-critical / 2, 0, side])], analysis=tw.Nonlinear(factors=[1]))
    return results["step_1"].probes["end"]["uz"], exact


@trial("Analyses", "`nonlinear`, plasticity", "yield")
def _(s):
    """a tie pulled past yield, with hardening"""
    s = replace(s, material={"yield_stress": 2e8, "hardening": E / 10})
    analysis = tw.Nonlinear(factors=[1.1], geometry="linear")
    supports = {"start": {"fix": ["ux", "uz"]}, "end": {"fix": ["uz"]}}
    results = s.solve(supports, [s.across("end", [2e8 * s.area, 0, 0])], analysis=analysis)
    return results["step_1"].probes["end"]["ux"], L * (2.2e8 / E + 0.2e8 / (E / 10))


_MIDSPAN = {"cuts": [tw.Cut(name="middle", at=[L / 2, 0, 0], normal=[-1, 0, 0])], "probes": []}


def _extremes(table):
    return [table["reactions"]["end"]["fz"]["max"], table["cuts"]["middle"]["my"]["max"]]


@trial("Analyses", "`influence`", "influence")
def _(s):
    """simple span: a reaction, and the midspan moment"""
    results = s.solve(SIMPLE, analysis=tw.Influence(), **_MIDSPAN)
    return _extremes(results.to_dict()["influence"]), [1, L / 4]


@trial("Analyses", "`traffic`", "traffic")
def _(s):
    """the same, under an axle and a uniform load"""
    lane = tw.Lane(name="lane", path=[[0, 0, 0], [L, 0, 0]], vehicle="cart", uniform=Q)
    results = s.solve(SIMPLE, lanes=[lane], vehicles={"cart": tw.Vehicle(axles=[P])}, analysis=tw.Traffic(), **_MIDSPAN)
    return _extremes(results.to_dict()["envelopes"]), [P + Q * L / 2, P * L / 4 + Q * L**2 / 8]


def load_trial(label, word, make, axial, bending):
    """A cantilever under one load. `axial` and `bending` are its end's displacements for EA = EI = 1."""

    def run(s):
        return s.moved(s.solve(CANTILEVER, [make(s)])), s.flexibility(axial, bending)

    run.__doc__ = "a cantilever's end"
    trial("Loads", label, word)(run)


_A = 0.7 * L
_FIRST_PART = {"min": [-1, -9, -1], "max": [_A, 9, 1]}
_RISING = {"from": [0, 0, 0], "to": [L, 0, 0], "values": [0, 1]}
_EVEN = Q * L**2 / 2, Q * L**4 / 8
_PARTLY = Q * _A**2 / 2, Q * _A**3 * (4 * L - _A) / 24
_RAMP = Q * L**2 / 3, 11 * Q * L**4 / 120


def _area(s, **keys):
    return tw.SurfaceLoad(groups="body", **{"force": s.pull(Q, Q) / WIDTH} | keys)


for _row in [
    (
        "`point` force",
        "point",
        lambda s: tw.PointLoad(at=[_A, 0, 0], force=s.pull(P, P)),
        P * _A,
        P * _A**2 * (3 * L - _A) / 6,
    ),
    (
        "`point` moment",
        "moment",
        lambda s: tw.PointLoad(at=[_A, 0, 0], moment=[0, -P, 0]),
        0,
        P * _A * (2 * L - _A) / 2,
    ),
    ("`line` force", "line", lambda s: s.lengthwise(force=s.pull(Q, Q)), *_EVEN),
    ("`line` moment", "moment", lambda s: s.lengthwise(moment=[0, -Q, 0]), 0, Q * L**3 / 3),
    ("`line` with `within`", "within", lambda s: s.lengthwise(force=s.pull(Q, Q), within=_FIRST_PART), *_PARTLY),
    ("`line` with `profile`", "profile", lambda s: s.lengthwise(force=s.pull(Q, Q), profile=_RISING), *_RAMP),
    ("`line` with `frame`", "frame", lambda s: s.lengthwise(force=s.pull(Q, Q)[::-1], frame=FAR_AXIS), *_EVEN),
    ("`surface` force", "surfaces", _area, *_EVEN),
    ("`surface` pressure", "surfaces", lambda s: _area(s, force=None, pressure=-Q / WIDTH), 0, _EVEN[1]),
    ("`surface` with `within`", "surfaces", lambda s: _area(s, within=_FIRST_PART), *_PARTLY),
    ("`surface` with `profile`", "surfaces", lambda s: _area(s, profile=_RISING), *_RAMP),
    ("`gravity`", "gravity", lambda s: tw.Gravity(acceleration=s.pull(Q, Q) / DENSITY / s.area), *_EVEN),
]:
    load_trial(*_row)


@trial("Loads", "`displacement`", "displacement")
def _(s):
    """the force that moves a cantilever's end"""
    loads = [tw.Displacement(groups="end", values={"ux": 1e-6, "uz": 1e-3})]
    found = s.solve(CANTILEVER, loads)["load"].reactions["end"]
    return [found["fx"], found["fz"]], [1e-6 * s.EA / L, 3e-3 * s.EI / L**3]


@trial("Loads", "`temperature` change", "temperature")
def _(s):
    """the force between fixed ends"""
    results = s.solve({"start": "clamped", "end": "clamped"}, [tw.Temperature(groups="body", change=10)])
    return results["load"].reactions["start"]["fx"], 10 * EXPANSION * s.EA


@trial("Loads", "`temperature` gradient", "gradient")
def _(s):
    """a simple span's bow"""
    results = s.solve(SIMPLE, [tw.Temperature(groups="body", gradient=10)])
    if not s.bends and any("gradient" in note for note in results.notes):
        return None
    return results["load"].probes["middle"]["uz"], 10 * EXPANSION * L**2 / 8


def support_trial(label, word, supports, share):
    """Under an even load. `share` is the part of the axial and of the transverse load that the start then takes."""

    def run(s):
        load = _area(s) if s.plate else s.lengthwise(force=[Q, 0, Q])
        reactions = s.solve(supports(s) if callable(supports) else supports, [load])["load"].reactions["start"]
        axial, transverse = share(s) if callable(share) else share
        return [reactions["fx"], reactions["fz"]], [-Q * L * axial, -Q * L * transverse]

    run.__doc__ = "reactions of an indeterminate span"
    trial("Supports", label, word)(run)


def _propped(axial):
    return lambda s: (axial, 5 / 8 if s.bends else 1 / 2)


def _two_spans(s):
    return 1, 3 / 16 if s.bends else 1 / 4


def _end_springs(s):
    """Each as stiff as the cantilever itself, so that it takes half of what a rigid support would."""
    stiffness = {"ux": s.EA / L / s.width, "uz": (3 * s.EI / L**3 or 1.0) / s.width}
    return CANTILEVER | {"end": {"stiffness": stiffness}}


_MIRROR = {"type": "symmetry", "normal": [1, 0, 0]}
_BELOW_END = {"origin": [L, 0, -5], "axis": [0, 1, 0]}  # at the end, radial is z and hoop is x
_PROP = {"at": [L / 2, 0, 0], "fix": ["uz"]}
for _row in [
    ("`clamped`", "clamped", CANTILEVER | {"end": ROLLER}, _propped(1)),
    ("`pinned`", "pinned", CANTILEVER | {"end": "pinned"}, _propped(1 / 2)),
    ("`simple`", "edge of a plate", CANTILEVER | {"end": "simple"}, _propped(1)),
    ("`diaphragm`", "diaphragm", CANTILEVER | {"end": "diaphragm"}, _propped(1)),
    ("`fix`", "fix", CANTILEVER | {"end": {"fix": ["ux", "uz"]}}, _propped(1 / 2)),
    ("`fix` with `frame`", "frame", CANTILEVER | {"end": {"fix": ["ur", "ut"], "frame": _BELOW_END}}, _propped(1 / 2)),
    ("springs at an end", "spring", _end_springs, lambda s: (3 / 4, 13 / 16 if s.bends else 1 / 2)),
    ("an inner line or node", "middle", SIMPLE | {"middle": ROLLER}, _two_spans),
    ("an inner point, by `at`", "point", SIMPLE | {"prop": _PROP}, _two_spans),
]:
    support_trial(*_row)


@trial("Supports", "`symmetry`", "symmetry")
def _(s):
    """half of a simple span"""
    results = s.solve({"start": ROLLER, "end": _MIRROR}, [s.lengthwise(force=s.pull(Q, Q))])
    return s.moved(results, "middle"), s.flexibility(3 * Q * L**2 / 8, 57 * Q * L**4 / 384)


@trial("Supports", "springs under the whole", "spring")
def _(s):
    """an even settlement q / k"""
    load = _area(s, force=[0, 0, Q / WIDTH]) if s.plate else s.lengthwise(force=[0, 0, Q])
    return s.solve({"body": _springs(s, 1e3)}, [load])["load"].probes["middle"]["uz"], Q / 1e3


@trial("Supports", "the whole held rigidly", "body")
def _(s):
    """it stretches, and does not bend"""
    supports = {"start": {"fix": ["ux"]}, "body": {"fix": ["uz"]}}
    results = s.solve(supports, [s.across("end", [P, 0, P])])
    end = results["load"].probes["end"]
    return [end["ux"] + end["uz"], results["load"].reactions["body"]["fz"]], [P * L / s.EA, -P]


@trial("Supports", "`fix` of `distortion` and `warping`", "distortion")
def _(s):
    """with the other six, the same as `clamped`"""
    every = {"fix": ["ux", "uy", "uz", "rx", "ry", "rz", "distortion", "warping"]}
    loads = [tw.PointLoad(at=[0.05, 0.06, 0.04] if "width" in s.keys else [L, 0, 0], force=[0, 0, P])]
    probes = [tw.Probe(name="near", at=[0.1, 0, 0])]
    found = [s.solve({"start": how}, loads, probes=probes)["load"].probes["near"] for how in (every, "clamped")]
    return [[one["twist"], one["distortion"]] for one in found]
