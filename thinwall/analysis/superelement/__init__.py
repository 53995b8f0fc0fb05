"""A structure, or a portion of one, condensed to a few nodes."""
