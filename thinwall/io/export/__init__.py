"""Models and superelements for other programs."""
