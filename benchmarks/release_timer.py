"""Times quick answers for `benchmarks.release`: python release_timer.py POLICY INPUTS.

For each line that it reads, it answers every input once and prints the median seconds. It uses only public
names, since it also runs on the code of a release.
"""

import os
import sys
import time
from statistics import median

import numpy as np

import pldc


def median_seconds(policy: pldc.Policy, inputs: list[np.ndarray]) -> float:
    """An answer's fields are made when they are read, so reading them is part of its time."""
    seconds, clock = [], time.perf_counter
    for b in inputs:
        start = clock()
        answer = policy.prescribe(b)
        status, _ = answer.status, answer.values
        seconds.append(clock() - start)
        if status != "ok":
            sys.exit(f'the answer at {b.tolist()} is "{status}", so its time means nothing.')
    return median(seconds)


def main() -> None:
    if sys.platform == "linux":  # Both trees take turns on one core, since cores differ in their load.
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    policy, inputs = pldc.Policy.load(sys.argv[1]), list(np.load(sys.argv[2]))
    policy.warm()
    for _ in sys.stdin:
        print(median_seconds(policy, inputs), flush=True)


if __name__ == "__main__":
    main()
