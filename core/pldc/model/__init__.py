"""The two-stage problem, its stages, its scenarios and its parameter map. Data only: nothing here solves."""
