"""The solvers as the procedures see them: each turns inputs into valid cuts, and judges decisions."""
