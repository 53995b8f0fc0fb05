"""A user's script, for a type checker to read. It must object to just the lines that end in a comment, by that code."""

from typing import assert_type

import numpy as np

import thinwall as tw
from thinwall import Support, shapes


def sound() -> None:
    steel = tw.Material(E=210e9, nu=0.3)
    model = tw.Model(
        mesh="girder.geo",
        sections=[
            tw.Strip(groups=["web", 3], material=steel, thickness=0.02, sweep={"direction": [0, 1, 0]}),
            tw.Beam(groups="pier", material=steel, area=1, Iy=1, Iz=1, J=1, offset=(0, 0.5)),
        ],
        supports=[Support(at=np.zeros(3), stiffness={"uz": 1e8}), tw.Support(groups="end", type="diaphragm")],
        loads=[tw.PointLoad(at=[0, 0, 0], force=(0, 0, -1), frame=tw.Frame(origin=[0, 0, 0], axis=[0, 0, 1]))],
        diagrams=[tw.Diagram(name="girder", path=np.eye(3))],
        analysis=tw.Nonlinear(control={"probe": "top", "field": "uz", "values": [1]}, imperfection={"amplitude": 1}),
    )
    tw.Nonlinear(factors=np.linspace(0.1, 1, 10))
    tw.Signature(moments=[{"value": 1, "compresses": "inner"}], half_wavelengths=np.geomspace(1, 10))
    tw.Traffic(units={"force": "kN", "length": "m"}, dead={"weight": [1, 1.35]})
    results = tw.solve(model, tolerance=0.01)
    assert_type(results, tw.Results)
    assert_type(results["load"], tw.Case)
    assert_type(results["load"].probes["top"]["uz"], float)
    assert_type(tw.load("model.toml"), tw.Model)
    assert_type(shapes.box(width=4, height=2), tw.shapes.CrossSection)


def mistaken() -> None:
    tw.Strip(groups="web", thicknes=0.02)  # call-arg
    tw.Strip(groups="web", thickness="thin")  # arg-type
    tw.Strip(thickness=0.02)  # call-arg
    tw.Support(groups="end", type="clampt")  # arg-type
    tw.Support(groups="end", fix=["uw"])  # list-item
    tw.Nonlinear(control=3)  # arg-type
    tw.Stirp(groups="web")  # attr-defined
    tw.solve("model.toml", tolerence=0.01)  # call-arg
    tw.solve("model.toml")["load"].feild("uz", [0, 0, 0])  # attr-defined
    shapes.box(width=4, hieght=2)  # call-arg
