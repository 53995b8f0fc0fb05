"""Large rotations for shells and beams: each linear element works in a frame that turns with it."""
