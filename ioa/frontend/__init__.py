"""From a CVXPY problem that contains curves to the matrices that the masters work on."""
