"""Multipoint constraints between parts that share no degrees of freedom."""
