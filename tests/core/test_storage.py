"""What is stored does not follow the live types, and is enough to solve from."""

import ast
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pldc
from pldc.policy.storage.bundle import Bundle
from pldc_trainer.study.setting_up import instance_of
from tests.release.stored import POLICIES
from tests.support.extensive_form import true_optimum
from tests.support.policies import bundle_of
from tests.support.problems import example_study

RELEASED = POLICIES / "example.pldc"
LIVE_TYPES = ("model/*.py", "policy/data/policy_data.py", "policy/data/record.py", "solve/master/cuts.py")

READ_AND_WRITE = """
import json, sys
from pathlib import Path
from pldc.policy.storage.bundle import Bundle
from pldc.policy.storage.formats import from_bundle, to_bundle
from pldc.model.instance import Instance
data = from_bundle(Bundle.read(Path(sys.argv[1])), "the file")
stored = data.evidence.model.tobytes()
instance = Instance.from_bytes(stored)
parts = data, data.record, data.record.validation, data.pldc, data.guard.first, data.guard.cuts, data.evidence
parts += instance.problem, instance.problem.core, instance.parameters, instance.scenarios
print(json.dumps({
    "new fields": [part.innocent for part in parts],
    "checksum": to_bundle(data).checksum,
    "model_id": instance.model_id,
    "same model": zlib.decompress(instance.to_bytes()) == zlib.decompress(stored),
}))
"""

SOLVE = """
import json, sys
import numpy as np
import pldc
from pldc.policy.data.stored_model import stages_and_recourse
from pldc.solve.l_shaped import LShaped
from pldc.solve.master.master import Master
data, b = pldc.Policy.load(sys.argv[1]).data, np.array(json.loads(sys.argv[2]))
stages, recourse = stages_and_recourse(data)
solution = LShaped(stages, recourse, Master(stages.first, data.guard.cuts[:0])).solve(b, 1e-9)
passed = recourse.evaluate(np.concatenate([solution.x, b]))
cost = stages.first.cost @ solution.x + stages.first.constant + passed.value
print(json.dumps([solution.objective, cost, "pldc_trainer" in sys.modules]))
"""


def run(script, *arguments, **options):
    command = [sys.executable, "-c", f"import zlib\n{script}", *map(str, arguments)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True, **options).stdout)


def with_a_new_field(source):
    tree = ast.parse(source)
    for kind in (node for node in tree.body if isinstance(node, ast.ClassDef)):
        if any(
            word in ast.unparse(part)
            for part in kind.decorator_list + kind.bases
            for word in ("dataclass", "Struct")
        ):
            kind.body += ast.parse("innocent: float = 1.5").body
    return ast.unparse(tree)


def test_a_new_field_on_every_live_type_changes_neither_a_released_file_nor_its_id(tmp_path):
    copy = shutil.copytree(
        Path(pldc.__file__).parent, tmp_path / "pldc", ignore=shutil.ignore_patterns("__py*")
    )
    for path in (path for pattern in LIVE_TYPES for path in copy.glob(pattern) if path.name != "stored.py"):
        path.write_text(with_a_new_field(path.read_text(encoding="utf-8")), encoding="utf-8")
    released = Bundle.read(RELEASED)
    assert run(READ_AND_WRITE, RELEASED, env=os.environ | {"PYTHONPATH": str(tmp_path)}) == {
        "new fields": [1.5] * 11,
        "checksum": bundle_of(pldc.Policy.load(RELEASED)).checksum,
        "model_id": json.loads(released.record)["model_id"],
        "same model": True,
    }


def test_a_stored_version_can_be_solved_without_the_trainer():
    study, b = example_study(), [380.0, 500.0, 90.0]
    optimum = true_optimum(instance_of(study).problem, study, b)
    assert run(SOLVE, RELEASED, b) == [pytest.approx(optimum), pytest.approx(optimum), False]
