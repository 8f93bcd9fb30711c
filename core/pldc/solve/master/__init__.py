"""The cuts, and the master LP that both the trainer and the guard solve."""
