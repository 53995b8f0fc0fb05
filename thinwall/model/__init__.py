"""What the user describes, as frozen, typed records; and the mesh that it refers to.

Read model.py first, and record.py for how type hints become validation. Supports are decoded into a `Fixity`
(fixity.py), loads into effects (effects.py) and analyses into `Needs` (analysis.py), and the layers above see those.
"""
