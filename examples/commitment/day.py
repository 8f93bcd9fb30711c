"""python day.py POLICY.pldc: commit the fleet for a day, in which the largest unit is out for six hours.

Each hour's answer plans four hours. Only the first is carried out, and it is the next request's `was_on`.
"""

import sys

import numpy as np

import pldc

UNITS, OUTAGE = range(10), range(12, 18)


def main(file: str) -> None:
    policy, was_on = pldc.Policy.load(file), [1.0, 1.0, *[0.0] * 8]
    for hour in range(24):
        load = 950 - 250 * np.cos(2 * np.pi * (hour - 3 + np.arange(4)) / 24)
        available = [float(unit > 0 or hour not in OUTAGE) for unit in UNITS]
        answer = policy.prescribe({"load": load, "available": available, "was_on": was_on})
        if answer.status != "ok" or answer.proof is None:
            sys.exit(f'the answer at {hour}:00 is "{answer.status}".')
        was_on = [answer.x[f"on[{unit},0]"] for unit in UNITS]
        running = "".join("#" if on else "." for on in was_on)
        print(f"{hour:02}:00  {load[0]:5.0f} MW  {running}  {answer.proof.objective:8.0f} for four hours")


if __name__ == "__main__":
    main(sys.argv[1])
