"""How fast one answer is, in process, beside the other ways of getting it."""
