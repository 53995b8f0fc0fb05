"""From a model and its mesh to one system of equations: numbering, loads, supports and joins."""
