"""Mechanics that several element families share."""
