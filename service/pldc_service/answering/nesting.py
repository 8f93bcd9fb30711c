"""Measures how deep JSON is nested without parsing it, which for a deep document would take gigabytes."""

import numpy as np

_OTHER_BYTES = bytes(set(range(256)) - set(b'"[]{}'))
_AT_ONCE = 2**20


def is_deeper_than(body: bytes, most: int) -> bool:
    """Whether over `most` arrays and objects are open at any place. Brackets in text do not count."""
    unescaped = body.replace(b"\\\\", b"").replace(b'\\"', b"") if b"\\" in body else body
    depth, in_text = 0, False
    for start in range(0, len(unescaped), _AT_ONCE):
        marks = np.frombuffer(unescaped[start : start + _AT_ONCE].translate(None, _OTHER_BYTES), np.uint8)
        if not len(marks):
            continue
        is_text = np.logical_xor.accumulate(marks == ord('"')) ^ in_text
        steps = np.isin(marks, list(b"[{")).astype(np.int8) - np.isin(marks, list(b"]}"))
        depths = depth + np.cumsum(steps * ~is_text)
        if depths.max() > most:
            return True
        depth, in_text = int(depths[-1]), bool(is_text[-1])
    return False
