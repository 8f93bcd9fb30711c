"""Proofs: the true cost of a decision, a bound on the true optimum, and the solve that closes the gap."""
