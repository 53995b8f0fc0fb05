"""Buckling of one constant cross-section: the signature curve, and the sector plate."""
