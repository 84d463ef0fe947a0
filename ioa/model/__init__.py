"""From a CVXPY problem to matrices with narrow ranges, and back: read, narrow, scale and check."""
