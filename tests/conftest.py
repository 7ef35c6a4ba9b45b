import itertools
import json
import os
import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import sleepecg
from hypothesis import HealthCheck, settings

from isoline import Spec, cli
from isoline.golden import jit, tools
from isoline.sim.stimulus import stream, waveforms

settings.register_profile(
    "quick", max_examples=30, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")
# Whether these happen depends on the clock and on the cache, so only their own tests have them.
tools.QUIET_SECONDS = 3600
jit.PYTHON_SECONDS = 0


@pytest.fixture(autouse=True)
def brief_stimulus(request, monkeypatch):
    """Hundreds of designs are checked, so most get seconds of ECG and a few resets where a user's gets many more."""
    if not request.node.get_closest_marker("whole_stimulus"):
        monkeypatch.setattr(waveforms, "RHYTHM_SECONDS", 0)
        monkeypatch.setattr(waveforms, "DETECTOR_SECONDS", 0)
        monkeypatch.setattr(stream, "RESETS", stream.RESETS_IF_BRIEF)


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


@pytest.fixture(scope="session")
def published(pytestconfig):
    """Holds a figure in a table of the docs to the measured one, to the digits that are printed."""

    def check(page, row, column, measured):
        header = None
        for line in (pytestconfig.rootpath / page).read_text().splitlines():
            cells = [cell.strip() for cell in line.split("|")[1:-1]]
            header = (header or cells) if cells else None
            if cells and column in header and row in cells[0]:
                stated = cells[header.index(column)].replace(",", "")
                half_a_digit = 0.5001 * 10.0 ** -len(stated.partition(".")[2])
                assert abs(measured - float(stated)) <= half_a_digit, f"{page}, {row}, {column}: it is {measured}"
                return
        pytest.fail(f"{page} has no table with the row {row} and the column {column}")

    return check


@pytest.fixture
def check_models():
    """What every block's integer model owes: to follow the float model within `error` input codes, to keep its state
    however the input is cut, and to stay within its output word."""

    def check(block, error):
        rng, word = np.random.default_rng(0), block.word_in
        x = rng.integers(word.lowest // 4, word.highest // 4, 600)
        y, model = block.model()(x), block.model()
        assert np.abs(y / 2**block.word_out.fraction - block.ideal(x / 2**word.fraction)).max() <= error
        assert np.array_equal(np.concatenate([model(piece) for piece in np.split(x, [1, 1, 8, 301])]), y)
        extreme = block.model()(rng.choice([word.lowest, word.highest], 600))
        assert np.array_equal(block.word_out.saturate(extreme), extreme)

    return check


@pytest.fixture
def check_gateware():
    """Runs the cocotb benches on the Verilog of each block, with 1 and 3 channels, and with 4, which are in RAM."""

    def check(*blocks, channels=(1, 3, 4)):
        from isoline.golden.block import Stage
        from isoline.hdl.design import StreamDesign
        from isoline.sim.verify import verify

        pairs = enumerate(itertools.product(blocks, channels))
        designs = [
            StreamDesign("block", f"block{n}", Stage(b, 200, 1), Spec(channels=count)) for n, (b, count) in pairs
        ]
        outcomes = verify(designs, "icarus")
        assert len(outcomes) > len(designs) and [outcome for outcome in outcomes if outcome.fault] == []

    return check


@pytest.fixture
def with_stuck_port():
    """Makes a module `top` around a design, with one output held at a level."""

    def wrap(verilog, top, port, level):
        inputs = {"clk": 1, "rst": 1, **verilog.inputs}
        declared = [f"input [{bits - 1}:0] {name}" for name, bits in inputs.items()]
        declared += [f"output [{bits - 1}:0] {name}" for name, bits in verilog.outputs.items()]
        connected = [f".{name}({name})" for name in inputs | verilog.outputs if name != port]
        text = f"""module {top}({", ".join(declared)});
          {verilog.top} inner({", ".join(connected)});
          assign {port} = {{{verilog.outputs[port]}{{1'b{level}}}}};
        endmodule
        """
        return replace(verilog, top=top, text=text)

    return wrap


@pytest.fixture
def in_browser():
    return _in_browser


def _in_browser(page, script):
    """What `script` returns once the page has drawn itself."""
    probe = f"""<script>const faults = []; addEventListener("error", e => faults.push(e.message));
      const poll = setInterval(async () => {{
        if (!document.body.dataset.ready) return;
        clearInterval(poll);
        const result = await (async () => {{ {script} }})();
        console.log("RESULT" + JSON.stringify([result, faults, document.title]) + "END");
      }}, 50);</script></body>"""
    head, _, tail = page.read_text("utf-8").rpartition("</body>")
    page.write_text(head + probe + tail, "utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={page.parent / 'profile'}"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0) + ["--enable-logging=stderr", "--remote-debugging-port=0"]
    with subprocess.Popen(
        ["timeout", "120", "chromium", *flags, page.as_uri()], stderr=subprocess.PIPE, text=True
    ) as browser:
        found = next(found for line in browser.stderr if (found := re.search("RESULT(.*)END", line)))
        browser.terminate()
    result, faults, title = json.loads(found[1])
    assert faults == [] and title == "isoline report"
    return result
