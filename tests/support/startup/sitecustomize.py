"""Run by each Python that a test starts. A fifth of a replica's start would go on collecting garbage."""

import gc

gc.set_threshold(100_000)
