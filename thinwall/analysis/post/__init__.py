"""From solved degrees of freedom to fields, probes and section forces."""
