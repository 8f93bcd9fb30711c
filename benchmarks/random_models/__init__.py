"""Seeded models of varied shape, on which pldc should never be far behind HiGHS."""
