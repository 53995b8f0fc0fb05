"""All that the assembly and the analyses know of an element family."""
