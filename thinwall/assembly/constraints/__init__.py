"""Supports as equations on the degrees of freedom, and the rigid-body motions that they leave free."""
