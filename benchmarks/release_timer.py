"""Times answers for `benchmarks.release`: python release_timer.py POLICY INPUTS unproven|proven.

INPUTS holds some inputs for each turn. For each line that it reads, it answers the next turn's and prints the
median seconds. It uses only public names, since it also runs on the code of a release.
"""

import os
import sys
import time
from itertools import cycle
from statistics import median

import numpy as np

import pldc


def median_seconds(policy: pldc.Policy, inputs: list[np.ndarray], prove: bool) -> float:
    """An answer's fields are made when they are read, so reading them is part of its time."""
    seconds, clock = [], time.perf_counter
    for b in inputs:
        start = clock()
        answer = policy.prescribe(b, prove=prove)
        status, _ = answer.status, answer.values
        seconds.append(clock() - start)
        if status != "ok":
            sys.exit(f'the answer at {b.tolist()} is "{status}", so its time means nothing.')
    return median(seconds)


def main() -> None:
    if sys.platform == "linux":  # Both trees take turns on one core, since cores differ in their load.
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    policy, turns = pldc.Policy.load(sys.argv[1]), cycle(np.load(sys.argv[2]))
    policy.warm()
    for _ in sys.stdin:
        print(median_seconds(policy, list(next(turns)), sys.argv[3] == "proven"), flush=True)


if __name__ == "__main__":
    main()
