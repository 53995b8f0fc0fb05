"""The element families, one package each. None imports another.

protocol/ is all that the rest of the code knows of them, and common/ holds the mechanics that several share.
"""
