"""The traffic analysis: envelopes of every response, from its influence lines along the lanes.

The influence surfaces are read along each lane's wheels and across its uniform load. Between their stations the
influence lines are straight, so the worst placement of a lane's loads is found exactly. The lanes and the dead cases
are then added with their factors. A least value is found as the greatest of the response's negative.

Read the modules in this order:

    keys, driver                the analysis
    loading, standards          what each lane carries: the user's vehicle, HL-93 or Load Model 1
    deck, members, roadway      where a weight in a lane lands on the structure
    sampling, stations, lines   the points at which the surfaces are read, and the influence lines
    placement, vehicle_search   the worst placement of one lane's loads
    lane_factors, arrangements  the worst arrangement of all lanes and dead cases
    envelopes, descriptions     the tables of results.json; `von_mises` adds the one field that is not linear
    resolution                  a structure fine enough for the wheels
"""

from thinwall.analysis.outcome import Method
from thinwall.analysis.traffic.driver import run
from thinwall.analysis.traffic.keys import Traffic

__all__ = ["METHOD", "Traffic"]

METHOD = Method(Traffic, run)
