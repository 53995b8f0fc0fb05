"""The bases along the extrusion: functions of the station z, which multiply those across the strips.

Read in this order:
    basis.py              what a basis offers
    splines.py            B-splines, for any supports, on the functions of b_splines.py
    series.py             what bases of sines and cosines share
    fourier.py            a Fourier series between two diaphragms, with the integrals of fourier_integrals.py
    waves.py              single sine waves, to show the modes of a prism
"""
