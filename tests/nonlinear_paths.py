"""Reading a nonlinear run that has one probe, named "p"."""

import numpy as np


def control(field, *values):
    return {"probe": "p", "field": field, "values": values}


def probed(results, field):
    return np.array([step.probes["p"][field] for step in results.values()])


def factors(results):
    return np.array([step["factor"] for step in results.to_dict()["steps"]])
