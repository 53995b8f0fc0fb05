"""The default formulation, "symmetric": a hybrid Trefftz element, after Jirousek.

The edges have shape functions of their own, which the panels on them share. Inside each panel there are exact
solutions, which follow the edges in the weak sense. The stiffness needs only integrals round the boundary.

    edge_dofs.py        the DOFs of the vertices and edges, and the motion that they describe
    boundary.py         quadrature round a panel
    trefftz_element.py  the stiffness and the load vectors: the heart of the method
    bubbles.py          polynomials that vanish on the boundary, for inertia and for springs under the surface
    element.py          the Trefftz element, with the DOFs that it has inside
    constant_strain.py  the plain element that stands in for stretching where there is none
    builder.py          from the choice of functions to each panel's two elements
    influence.py        many point loads at once
    part.py             the part itself
"""
