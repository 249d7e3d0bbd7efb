"""The first run after an install says that it is compiling, and the next loads no compiler."""

import os
import subprocess
import sys

# Two kernels of the package, without the minute that all of a solve's take.
SCRIPT = """
import sys, ucev
from ucev.cli.display import showing_progress
with showing_progress():
    ucev.Fleet.from_battery(power_max=[1], drive=0, soc_max=1, soc_initial=0).power_max
print("numba.np.linalg" in sys.modules)
"""


def test_compiling_is_told_once(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", SCRIPT]
    runs = [subprocess.run(command, env=environment, capture_output=True, check=True) for _ in "12"]
    assert [run.stderr.count(b"Compiling the kernels") for run in runs] == [1, 0]
    assert [run.stdout.strip() for run in runs] == [b"True", b"False"]
