"""Sparse linear algebra that knows nothing of structures: factorisations, orderings and linear constraints."""
