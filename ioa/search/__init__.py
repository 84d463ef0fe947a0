"""The estimate and the searches. They see matrices, and give candidate points and a bound.

Read in this order: `estimate`, `master`, `milp`; then `tree`, `branching`, `lp`, `duality`.
"""
