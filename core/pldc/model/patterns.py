"""The patterns by which a user chooses rows and columns."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

import numpy as np

from pldc.arrays import Mask


def matching(names: Sequence[str], pattern: str) -> Mask:
    """Which names match. Only * and ? are special, because names such as p[1] are common."""
    literal_brackets = pattern.replace("[", "[[]")
    return np.array([fnmatchcase(name, literal_brackets) for name in names], dtype=bool)
