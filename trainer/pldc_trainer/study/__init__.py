"""A study file, its settings, and the inputs and the model that it describes."""
