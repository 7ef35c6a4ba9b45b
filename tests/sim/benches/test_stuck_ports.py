"""No bench may pass a design with an output or a flag that is stuck."""

from dataclasses import replace

import pytest

from isoline import Spec
from isoline.golden.frontend import FrontEnd
from isoline.golden.frontend.ads129x import CHIPS
from isoline.golden.frontend.protocol import Flag
from isoline.hdl.catalog import designs_for, names
from isoline.hdl.export import to_verilog
from isoline.hdl.frontend.designs import front_end_design
from isoline.hdl.frontend.framer import Framer
from isoline.sim.catalog import cases_for
from isoline.sim.engines.virtual_board import slowest
from isoline.sim.verify import run_cases, verify

pytestmark = pytest.mark.slow
SMALL = {"fs": 50, "bits": 10, "channels": 2, "status": True, "overrun": True}
CHAIN = {"fs": 150, "adc_rate": 450, "clock_hz": 450_000, "baud": 112_500, "profile": "paper", "overrun": True}

# The masters of the ECG chips have this test beside their others.
BLOCKS = [name for name in names() if name not in ("all", "frontend", "episodes", *CHIPS)]
# One for each bench. The ports of `beats` have a test in a core.
EVERYDAY = ("core", "sar", "sample_clock", "mcp3008", "delay2")


def tier(block):
    return () if block in ("sar", "delay2") else pytest.mark.long if block in EVERYDAY else pytest.mark.exhaustive


def survivors(design, with_stuck_port, cases=None):
    """Returns the stuck ports that every case passes. Short cases go first, and a caught port is left out."""
    verilog = to_verilog(design)
    stuck = {f"{port}_at{level}": (port, level) for port in verilog.outputs for level in (0, 1)}
    for case in sorted(cases or cases_for(design, 0), key=lambda case: len(getattr(case, "steps", ()))):
        sources = [verilog, *(with_stuck_port(verilog, top, *how) for top, how in stuck.items())]
        sound, *spoilt = run_cases(sources, [replace(case, top=source.top) for source in sources], "icarus")
        assert sound.fault is None
        stuck = {outcome.top: stuck[outcome.top] for outcome in spoilt if outcome.fault is None}
        if not stuck:
            break
    return list(stuck)


@pytest.mark.parametrize("block", [pytest.param(name, marks=tier(name)) for name in BLOCKS])
def test_each_block(with_stuck_port, block):
    in_chain = names().index(block) >= names().index("sample_clock")
    options = CHAIN if in_chain else SMALL | {"profile": "paper"}
    options = {
        "beats": options | {"fs": 100, "uv_per_lsb": 8},
        "mains_notch": options | {"fs": 150},
        "muscle_filter": {"fs": 125, "bits": 10, "uv_per_lsb": 8, "profile": "monitor"},
        "guard": {},
        "limiter": {},
        "ride_out": {},
        "equaliser": {},
    }.get(block, options)
    (design,) = designs_for(block, None, options)
    assert survivors(design, with_stuck_port) == []


@pytest.mark.exhaustive
def test_the_beats_of_a_core(with_stuck_port):
    (design,) = designs_for("core", None, {"profile": "monitor", "fs": 100, "bits": 10, "uv_per_lsb": 8, "beats": True})
    assert survivors(design, with_stuck_port) == []


@pytest.mark.exhaustive
def test_the_episodes(with_stuck_port):
    """Icarus would take hours for the case with every kind, so that one need only expect what is left to be raised."""
    (design,) = designs_for("episodes", None, SMALL | {"fs": 100, "uv_per_lsb": 8, "profile": "paper"})
    every_kind, *others = cases_for(design, 0)
    short = [case for case in others if len(case.steps) < 50]
    raised = {f"{port}_at0" for port, values in every_kind.outputs.items() if any(values)}
    assert {"af_at0"} <= set(survivors(design, with_stuck_port, short)) <= raised


def board(source):
    """With a gain high enough to saturate the core."""
    return slowest(FrontEnd(core=Spec(profile="paper", fs=50, bits=10, status=source != "host"), source=source, gain=8))


@pytest.mark.parametrize("source", ["sar", "mcp3008", "host"])
@pytest.mark.exhaustive
def test_each_front_end(with_stuck_port, source):
    assert survivors(front_end_design(board(source)), with_stuck_port) == []


@pytest.mark.parametrize("source", ["sar", "host"])
@pytest.mark.exhaustive
def test_each_flag_of_a_frame_and_its_count_of_overruns(monkeypatch, source):
    sound, spoilt = Framer.elaborate, []
    faults = [("flags", flag.bit_length() - 1, level) for flag in Flag for level in (0, 1)] + [("overrun", 0, 1)]
    # An ADC that keeps its pace, as every build must, has no overruns.
    for port, bit, level in faults + [("overrun", 0, 0)] * (source == "host"):

        def elaborate(framer, platform, port=port, bit=bit, level=level):
            setattr(framer, port, getattr(framer, port) & ~(1 << bit) | level << bit)
            setattr(framer, port, getattr(framer, port)[: len(Flag) if port == "flags" else 1])
            return sound(framer, platform)

        monkeypatch.setattr(Framer, "elaborate", elaborate)
        spoilt.append(front_end_design(board(source), f"{port}{bit}_at{level}"))
        to_verilog(spoilt[-1])
    assert [outcome.top for outcome in verify(spoilt) if outcome.fault is None] == []
