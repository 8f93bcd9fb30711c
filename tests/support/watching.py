"""A released version that serves some corners badly, its logged decisions, and a real `pldc watch`."""

import itertools
import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

import pldc
from pldc_trainer import Study
from pldc_trainer.study.setting_up import instance_of
from tests.release.stored import POLICIES, STUDIES
from tests.support.extensive_form import true_optimum

NAME = "example"
FILE, STUDY = POLICIES / f"{NAME}.pldc", STUDIES / f"{NAME}.toml"
GOOD, BAD, ALSO_BAD, UNSOLVABLE = [310, 430, 180], [420, 600, 60], [420, 260, 60], [1260, 1800, 900]

_numbers = itertools.count()


def logged(policy, b, answer=None, **fields):
    """The policy's unproven answer to b, as a replica logs it. `answer` and `fields` override parts."""
    given = policy.prescribe(b, prove=False, timeout=60)
    inputs = json.dumps(dict(zip(policy.parameters, b, strict=True))).encode()
    reply = json.dumps(given.to_dict() | (answer or {})).encode()
    made = (f"d{next(_numbers)}", time.time(), policy.name, policy.version, None, None)
    return pldc.Decision(*made, given.status, given.source, 1.0, inputs, reply)._replace(**fields)


def true_gap(b, x, study_file=STUDY):
    """By the extensive form. `x` is in the order of the outputs."""
    study = Study.load(study_file)
    problem = instance_of(study, None).problem
    cost, optimum = true_optimum(problem, study, b, x), true_optimum(problem, study, b)
    return abs(cost - optimum) / min(abs(cost), abs(optimum))


@contextmanager
def watching(database_url, log, *arguments):
    """The process of a standing watch, which adds what it says to the file `log`."""
    command = [sys.executable, "-m", "pldc_cli", "watch", *map(str, arguments)]
    environment = {**os.environ, "PLDC_DATABASE_URL": database_url}
    with log.open("ab") as output, subprocess.Popen(command, env=environment, stderr=output) as process:
        try:
            yield process
        finally:
            process.kill()
