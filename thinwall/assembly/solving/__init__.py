"""The steps by which `System` solves K u = f under its joins and supports.

Joins and rigid supports are eliminated exactly, with no penalty. They make some DOFs depend on the rest, v:

    u = T v + u₀        Tᵀ K T v = Tᵀ (f − K u₀)

K includes the supports' springs, and u₀ meets the imposed motions. The reactions follow from the residual K u − f.

    elimination.py     T and u₀: the map from the independent DOFs to all
    springs.py         what the supports on springs add to K and f
    imposed.py         the right-hand side of the rigid supports, and the check that it can be met
    factorisation.py   the factorisation of Tᵀ K T
    conditioning.py    the checks for a mechanism and for round-off
    reactions.py       the reactions, and the check that they balance the loads
    extended_dofs.py   a few more DOFs, which keep the harmonics of Fourier strips uncoupled. Without such strips
                       there are none, and on a first reading "extended DOFs" may be taken to mean the DOFs.
"""
