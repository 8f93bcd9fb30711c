"""An array as it is stored and hashed: little-endian bytes of one of four element types."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

_DTYPES = ("<f8", "<i8", "|b1", "|u1")


@dataclass(frozen=True)
class StoredArray:
    """An array's element type, shape and bytes."""

    dtype: str
    shape: tuple[int, ...]
    data: bytes

    @classmethod
    def of(cls, array: NDArray[Any]) -> "StoredArray":
        dtype = {"f": "<f8", "i": "<i8", "b": "|b1", "u": "|u1"}[array.dtype.kind]
        return cls(dtype, array.shape, array.astype(dtype).tobytes())

    def array(self) -> NDArray[Any]:
        if self.dtype not in _DTYPES:
            raise ValueError(f"unknown element type {self.dtype}")
        return np.frombuffer(self.data, self.dtype).reshape(self.shape)
