"""Each example, run from a copy of its folder by the command that its README gives."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from isoline.golden.tools import environment

EXAMPLES = Path(__file__).parents[1] / "examples"
COMMANDS = dict(re.findall(r"^\| \[`(\w+)`\].*?\| `(.*?)` \|", (EXAMPLES / "README.md").read_text(), re.MULTILINE))


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.iterdir() if path.is_dir()))
@pytest.mark.long
def test_it_passes(tmp_path, name):
    folder = shutil.copytree(EXAMPLES / name, tmp_path / name, ignore=shutil.ignore_patterns("build"))
    variables = {key: value for key, value in environment().items() if not key.startswith(("PYTEST", "MAKE"))}
    done = subprocess.run(COMMANDS[name].split(), cwd=folder, env=variables, capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout.split()[-1] == "PASS", done.stdout + done.stderr
