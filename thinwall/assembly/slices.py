"""Names for the two halves of an axis of six components."""

# Of a motion, ux..rz.
TRANSLATION = slice(0, 3)
ROTATION = slice(3, 6)

# Of a load or a reaction, fx..mz.
FORCE = slice(0, 3)
MOMENT = slice(3, 6)
