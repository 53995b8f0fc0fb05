"""Traffic on the three-span box against its static solve: python -m benchmarks.traffic

Two lanes carry a truck and a uniform load. The envelopes are then checked by placing each governing truck directly.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import thinwall as tw
from thinwall.analysis.outcome import method
from thinwall.elements.protocol.family import Context
from thinwall.model.model import Model
from thinwall.plugin.api import prepare

MODEL = Path(__file__).parent.parent / "tests/cases/bridge/three-span-box/model.toml"
RADIUS, LENGTH, TRACK = 150.0, 130.0, 1.8
RESPONSES = [
    "cuts.midspan",
    "reactions.*.fz",
    *(f"probes.{name}.uz" for name in ("main_outer", "side_outer")),
    *(f"probes.{name}.N11" for name in ("main_bottom", "side_bottom", "hogging_deck")),
    "probes.web.N12",
]  # 20 in all


def on_deck(station: float) -> list[float]:
    return [RADIUS * np.cos(station / RADIUS), RADIUS * np.sin(station / RADIUS), 0.0]


def traffic_model(responses: list[str], uniform: float = 9.3e3) -> Model:
    path = [on_deck(station) for station in (0, LENGTH / 2, LENGTH)]
    cut = tw.Cut(name="midspan", at=on_deck(65), normal=np.cross([0, 0, 1], on_deck(65)))
    lanes = [
        tw.Lane(name=name, path=path, offset=offset, vehicle="truck", uniform=uniform, width=3.0)
        for name, offset in (("inner", 1.8), ("outer", -1.8))
    ]
    vehicles = {"truck": tw.Vehicle(axles=[35e3, 145e3, 145e3], spacing=[4.3, 4.3], track=TRACK)}
    analysis = tw.Traffic(responses=responses)
    return replace(tw.load(MODEL), loads=[], cuts=[cut], vehicles=vehicles, lanes=lanes, analysis=analysis)


def cpu_seconds(contexts: list[Context], repeats: int) -> list[float]:
    """The least of some runs, taken in turn, from the mesh in memory to the results."""

    def once(context: Context) -> float:
        start = time.process_time()
        method(context.model.analysis.type).run(context)
        return time.process_time() - start

    return np.min([[once(context) for context in contexts] for _ in range(repeats + 1)], axis=0).tolist()


def wheels(case: str, arrangement: dict[str, Any]) -> list[Any]:
    axles = [axle for lane in arrangement["lanes"].values() for axle in lane["axles"]]
    return [
        tw.PointLoad(
            case=case,
            at=np.multiply(axle["at"], 1 + side / np.hypot(*axle["at"][:2])),
            force=[0, 0, -axle["weight"] / 2],
        )
        for axle in axles
        for side in (-TRACK / 2, TRACK / 2)
    ]


def placed_directly(responses: list[str]) -> dict[str, tuple[float, float]]:
    """Each response's larger extreme under the trucks, and the same from a static model with those wheels."""
    model, found = traffic_model(responses, uniform=0), {}
    for kind, owners in tw.solve(model).to_dict()["envelopes"].items():
        for name, fields in owners.items():
            for field, envelope in fields.items():
                side = max(("min", "max"), key=lambda side: abs(envelope[side]))  # noqa: B023 (used at once)
                static = replace(model, lanes=[], analysis=tw.Static(), loads=wheels("trucks", envelope[f"at_{side}"]))
                direct = tw.solve(static).to_dict()["cases"]["trucks"][kind][name][field]
                found[f"{kind}.{name}.{field}.{side}"] = (envelope[side], direct)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    repeats = parser.parse_args().repeats
    models = [tw.load(MODEL), traffic_model(RESPONSES), traffic_model([])]
    static, few, every = cpu_seconds([prepare(model) for model in models], repeats)
    print(f"static solve                 {static:.3f} s")
    print(f"traffic, 20 responses        {few:.3f} s   {few / static:.2f} times")
    print(f"traffic, all 166 responses   {every:.3f} s   {every / static:.2f} times\n")
    print(f"{'response':<32}{'envelope':>13}{'placed':>13}{'difference':>12}")
    for key, (envelope, direct) in placed_directly(RESPONSES).items():
        print(f"{key:<32}{envelope:>13.6g}{direct:>13.6g}{envelope / direct - 1:>12.3%}")


if __name__ == "__main__":
    main()
