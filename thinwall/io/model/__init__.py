"""The model file: reading it, overriding its keys, and its JSON Schema."""
