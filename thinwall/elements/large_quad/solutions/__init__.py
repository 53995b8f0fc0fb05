"""Exact solutions of the equations of a thin orthotropic plate, by complex potentials. They know no mesh.

Bending and stretching are one problem for a plane vector U, whose solutions come from analytic functions φ.

    fields.py       the layout of a *table*, in which every solution gives its fields at some points
    laws.py         the material, its characteristic roots, and the step from φ to the fields
    potentials.py   the functions φ: Faber polynomials, and singular functions
    trefftz.py      the solutions without load that fill a panel
    polynomials.py  rigid motions, and particular solutions for linear loads and free strains
    green.py        Green's functions of the unbounded plate
    sources.py      particular solutions for loads at points, along lines and on polygons
"""
