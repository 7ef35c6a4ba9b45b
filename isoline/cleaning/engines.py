"""The four ways to run a core or the beat detector on one channel of codes."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..golden.spec import Spec
from ..golden.stages.beats import BEAT, UNREADABLE, Detector
from ..golden.stages.episodes import RHYTHM, Episodes
from ..golden.word import Word

ENGINES = ("float", "model", "icarus", "verilator")
LIVE_ENGINES = ("model", "verilator")  # these keep their state; the others need the whole signal at once


def start(engine: str, spec: Spec) -> Callable[..., np.ndarray]:
    """Returns a function that runs the core of `spec` from reset."""
    if engine == "float":
        return spec.core.ideal
    if engine == "model":
        return spec.core.model()

    return _verilog(engine, spec, "core", "m_axis_tdata")


def start_detector(engine: str, spec: Spec) -> tuple[Callable[[np.ndarray], np.ndarray], int]:
    """Returns a function that runs the detector from reset, and its latency. Its output is `beat + 2 * unreadable`."""
    detector = Detector(Word(spec.bits), spec.fs, spec.uv_per_lsb, flags_unreadable=True)
    if engine == "float":
        return partial(_float_detector, detector), detector.delay
    if engine == "model":
        return partial(_integer_detector, detector.model()), detector.delay
    return _verilog(engine, replace(spec, unreadable=True), "beats", f"{BEAT.name} {UNREADABLE.name}"), detector.delay


def start_episodes(engine: str, spec: Spec) -> Callable[..., np.ndarray]:
    """Returns the same for the detector with episodes, whose word `rhythm` comes in the bits above those two."""
    stage = Episodes.alone(spec)
    names = [BEAT.name, UNREADABLE.name, *(output.name for output in stage.outputs)]
    if engine == "float":
        return partial(_float_episodes, stage, names)
    if engine == "model":
        return partial(_integer_episodes, stage.detector.model())
    return partial(_unsigned, _verilog(engine, spec, stage.name, " ".join(names)), stage.word_out.bits)


def _float_episodes(stage: Episodes, names: list[str], x: np.ndarray, **sides: np.ndarray) -> np.ndarray:
    outputs = stage.ideal_outputs(x.astype(float), **sides)
    return np.dot(2 ** np.arange(len(names)), [outputs[name] for name in names]).astype(np.int64)


def _integer_episodes(model: Any, x: np.ndarray, **sides: np.ndarray) -> np.ndarray:
    return model(x, **sides) + 2 * model.outputs[UNREADABLE.name] + 4 * model.outputs[RHYTHM.name]


def _unsigned(run: Callable[..., np.ndarray], bits: int, x: np.ndarray, **sides: np.ndarray) -> np.ndarray:
    return run(x, **sides) % 2**bits


def _float_detector(detector: Detector, x: np.ndarray) -> np.ndarray:
    return np.dot([1, 2], detector.ideal_with_flag(x.astype(float))).astype(np.int64)


def _integer_detector(model: Any, x: np.ndarray) -> np.ndarray:
    return model(x) + 2 * model.outputs[UNREADABLE.name]


def _verilog(engine: str, spec: Spec, block: str, port: str) -> Callable[..., np.ndarray]:
    from ..hdl.design import stream_design
    from ..sim import engines

    design = stream_design(spec, block)
    return engines.Verilator(design, port) if engine == "verilator" else partial(engines.icarus, design, port=port)
