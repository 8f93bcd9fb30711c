"""Solvers for one right-hand side or many: L-Shaped, Stochastic Decomposition and the extensive form."""
