"""The compiled evaluator: φ, the stored pieces and the guard's check, in microseconds."""
