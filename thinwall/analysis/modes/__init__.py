"""Free vibration and linear buckling. Both seek the lowest positive eigenvalues λ of K x = λ B x.

In vibration B is the mass, and λ = ω². In buckling B = −Kg, and λ is the factor on the loads. No mode is missed in the
equations, since an inertia count checks how many there are. None is missed in the elements, since the eigenvalues
bound the modes' wavelengths, and parts that are too coarse for those are built again.

    modal.py, buckling.py   the two analyses
    resolution.py           the passes on ever finer parts, and the results
    pencil.py               K and B on the independent DOFs, and the inertia count
    davidson.py             the eigensolver
"""
