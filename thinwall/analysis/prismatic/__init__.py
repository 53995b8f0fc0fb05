"""Buckling of one constant cross-section, in modes that are sine waves along its extrusion.

signature/ finds the lowest factor of any cross-section at each half wavelength. sector/ solves the equation of a flat
annular plate that is bent in its plane. Both read the model through the two modules here: extrusion.py finds its one
part and shows modes on that, and restraints.py says where each support lies and what it holds.
"""
