"""The serial solver: HiGHS, the master, the pass over the scenarios, and the L-Shaped method."""
