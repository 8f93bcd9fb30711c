"""The pass over the scenarios, which gives the true expected recourse at a point and a cut."""
