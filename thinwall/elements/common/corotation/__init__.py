"""Large rotations for shells and beams, by the corotational method.

Each element keeps its linear strains, but in a frame that rotates with it. Taking that frame's rigid motion off the
nodes' motion leaves a small deformation. The tangent is the exact second derivative of the energy.

Read kinematics.py for the deformation and its derivatives, strains.py for what a family makes of it, loads.py for the
loads between the nodes, and deformable.py for the residual and the tangent.
"""
