"""`join_parts`, of kinds.py, under a second name."""

from thinwall.assembly.joins.kinds import join_parts

__all__ = ["join_parts"]
