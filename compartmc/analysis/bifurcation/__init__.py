"""What happens at R0 = 1. A threshold goes in, and the direction of the bifurcation (forward or backward) comes out.

Start at `direction.py`. `threshold_parameter.py` chooses the parameter to move; `coefficients.py` finds the
direction at the spec's values, and `direction_proof.py` for all values. `characteristic.py` factors the
characteristic polynomial at the disease-free state, and `linear_case.py` puts the model to the checker.
"""
