"""From solved DOFs to what is reported. Read in this order:

fields.py   displacements, stress resultants and stresses at points in cells
probes.py   the same at points in space, in a probe's axes
cuts/       section forces
"""
