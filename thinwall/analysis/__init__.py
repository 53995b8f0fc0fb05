"""The analyses, and the recovery of results from their solutions.

Each analysis is a function from a `Context` to an `Outcome`, listed in outcome.py. Read static.py first: the others
build on it. post/ turns solved DOFs into fields, probes and section forces, and accuracy/ runs any analysis again
and again, finer each time.
"""
