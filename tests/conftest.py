import numpy as np
import pytest
import sleepecg
from hypothesis import HealthCheck, settings

from isoline import cli

settings.register_profile(
    "quick", max_examples=30, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def real_ecg():
    """Five minutes at 360 Hz, in mV, on whole microvolts."""
    ecg = np.round(sleepecg.get_toy_ecg()[0], 3)
    ecg.flags.writeable = False
    return ecg


@pytest.fixture
def command(capsys):
    """Runs `isoline ...` in this process, and gives its exit code and what it printed."""

    def run(*arguments):
        code = cli.run([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def refusal(command):
    """Runs a command that must end in one line and exit code 2, and gives the line."""

    def run(*arguments):
        code, _, err = command(*arguments)
        lines = [
            line
            for line in err.splitlines()
            if not line.startswith(("isoline: read ", "isoline: warning", "isoline: building"))
        ]
        assert code == 2 and len(lines) == 1, err
        return lines[0]

    return run
