"""`pldc demo` from a copy that is installed outside the checkout.

The dependencies come from this environment, which spares the download. Only pldc itself is installed.
"""

import shutil
import subprocess
import sys
import sysconfig

import pytest

from tests.support.shared import ROOT


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_from_an_installed_copy(source, tmp_path):
    if source == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT)
        requirement = next(tmp_path.glob("*.whl"))
    elif (ROOT / ".git").exists() and shutil.which("git"):
        requirement = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this is not a git checkout")
    venv = tmp_path / "venv"
    run(sys.executable, "-m", "venv", "--without-pip", venv)
    run(sys.executable, "-m", "pip", "--python", venv / "bin/python", "install", "--no-deps", requirement)
    (next(venv.glob("lib/*/site-packages")) / "dependencies.pth").write_text(sysconfig.get_path("purelib"))

    assert str(venv) in run(venv / "bin/python", "-c", "import pldc; print(pldc.__file__)", cwd=tmp_path)
    output = run(venv / "bin/pldc", "demo", cwd=tmp_path)
    assert "ok, from p" in output
    assert "pldc serve" in output
