"""From a function that builds a model in Pyomo, linopy or CVXPY, to a problem with its parameters."""
