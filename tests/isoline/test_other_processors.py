"""`generate` writes the same bytes on every processor. Older ones are imitated by switching off what they lack."""

import hashlib
import os
import subprocess
import sys

import numpy as np
import pytest

from isoline.golden.measure import signals

NUMPY_FEATURES = np._core._multiarray_umath.__cpu_dispatch__
WITHOUT_FMA = {
    "NPY_DISABLE_CPU_FEATURES": " ".join(NUMPY_FEATURES),
    "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-FMA,-AVX2,-AVX512F",
    "OPENBLAS_NUM_THREADS": "1",
}
PROCESSORS = {
    "Nehalem": WITHOUT_FMA | {"OPENBLAS_CORETYPE": "Nehalem"},
    "Sandybridge": WITHOUT_FMA | {"OPENBLAS_CORETYPE": "Sandybridge"},
    "Haswell": {"OPENBLAS_CORETYPE": "Haswell"},
}
FITTED = ["--profile ica", "--profile ica --fit ../fit.csv", "--profile monitor --fs 128", "--fs 128 --beats"]
FURTHER = [
    *(f"--profile ica --fs {fs}" for fs in (128, 250, 333)),
    *(f"--profile {profile} --fs 500" for profile in ("diagnostic", "monitor", "paper", "adaptive")),
    *(f"--block frontend --source {source}" for source in ("sar", "mcp3008", "ads1298")),
]
GENERATE_EACH = """
import sys
from isoline import cli
sys.exit(any(cli.run(["generate", "-o", str(n), *options.split()]) for n, options in enumerate(sys.argv[1:])))
"""


def written(folder, designs, variables):
    folder.mkdir()
    command = [sys.executable, "-c", GENERATE_EACH, *designs]
    subprocess.run(command, cwd=folder, env=os.environ | variables, check=True, capture_output=True)
    files = filter(os.path.isfile, folder.rglob("*"))
    return {str(file.relative_to(folder)): hashlib.sha256(file.read_bytes()).hexdigest() for file in files}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("designs", "processors"),
    [(FITTED, ["Nehalem"]), pytest.param(FITTED + FURTHER, list(PROCESSORS), marks=pytest.mark.exhaustive)],
)
@pytest.mark.long
def test_generate_writes_the_same_bytes(tmp_path, designs, processors):
    # FastICA does not converge on this signal, which is where it is most sensitive.
    x = signals.ecg(64, 120) + signals.wander(64, 120, 0.5)
    table = np.column_stack([np.arange(len(x)) / 64, x])
    np.savetxt(tmp_path / "fit.csv", table, "%.6f", ",", header="time_s,ecg_mV", comments="")

    here = written(tmp_path / "here", designs, {})
    assert len(here) >= 5 * len(designs)
    for name in processors:
        assert written(tmp_path / name, designs, PROCESSORS[name]) == here, name
