"""Running arrays through a stream block's Verilog in Verilator. The block must give one output for each input."""

import ctypes
import math
from functools import cached_property, lru_cache, partial
from typing import Any, NoReturn

import numpy as np

from ...golden.errors import IsolineError, ToolError
from ...golden.word import Codes
from ...hdl.design import StreamDesign
from ...hdl.export import to_verilog
from . import compiler, steady
from .compiler import INT64, POINTER
from .ports import data_ports, port_rows, signed_codes

LONG_RUN = 10_000_000  # clocks, about half a second. The fast path takes seconds to compile, but stays in the cache.
MIN_BUSY_CLOCKS = 20  # clocks per sample; with fewer, the fast path saves little
TRIAL_SAMPLES = 1024  # of each channel


@lru_cache(maxsize=16)
def _library(design: StreamDesign, port: str = "m_axis_tdata") -> ctypes.CDLL:
    ports = data_ports(design)
    assignments = " ".join(f"sim->drive(dut->{name}, row[{n}]);" for n, name in enumerate(ports))
    output = " | ".join(f"int64_t(dut->{name}) << {bit}" for bit, name in enumerate(port.split()))
    defines = f"#define COLUMNS {len(ports)}\n#define OUTPUT ({output})\n#define SET_INPUTS(row) {assignments}"
    return compiler.load(to_verilog(design), "steady.cpp stream_loop.cpp", defines)


class _FastPath:
    """The fast path of `steady` for one design, which is compiled once its instances have run long enough."""

    def __init__(self, design: StreamDesign, port: str) -> None:
        self._design = design
        self._port = port
        self._busy_clocks = design.block.waits(TRIAL_SAMPLES)[1:].mean()  # the first sample also clears the RAM
        self._samples = 0

    def for_more(self, samples: int) -> Any:
        """Counts `samples` more, and returns the compiled function, or None while compiling would not pay."""
        self._samples += samples
        pays = self._busy_clocks >= MIN_BUSY_CLOCKS and self._samples * self._busy_clocks >= LONG_RUN
        return self._function if pays else None

    @cached_property
    def _function(self) -> Any:
        """The compiled function. It is profiled on seeded noise, so that one compilation serves every recording."""
        design = self._design
        word = design.block.word_in
        filling = (math.ceil(design.block.delay) + design.block.period) * design.channels
        noise = np.random.default_rng(0).integers(word.lowest, word.highest, filling + TRIAL_SAMPLES * design.channels)
        rows = port_rows(design, noise, {})
        trial = Verilator(design, self._port)
        trial._run(rows[:filling], None, np.zeros(0))
        usual = steady.usual_values(_library(design, self._port), partial(trial._run, rows[filling:]))
        return steady.compile_fast_path(to_verilog(design), usual) if usual else None


_fast_path = lru_cache(maxsize=16)(_FastPath)


class Verilator:
    """A simulated design after reset. Like an integer model it keeps its state between calls. Channels are interleaved.

    A call returns the value of `port` at each output, which may be a flag in place of the data. Several flags, with
    spaces between their names, come as the bits of one number, the first lowest. The last may be a wider port.
    """

    def __init__(self, design: StreamDesign, port: str = "m_axis_tdata") -> None:
        self._design = design
        self._fast_path = _fast_path(design, port)
        self._steady_clocks = np.zeros(1, np.int64)
        self._library = _library(design, port)
        self._patience = 2 * design.block.cycles_per_sample + 10
        self._handle = compiler.open_design(self, self._library, POINTER, INT64, POINTER, INT64, POINTER, POINTER)

    def __reduce__(self) -> NoReturn:
        raise IsolineError(
            "the engine verilator keeps its state in compiled code, and cannot be copied or pickled; "
            'use engine="model", which gives the same bits'
        )

    @property
    def steady_clocks(self) -> int:
        """How many clocks have taken the fast path of `steady`."""
        return int(self._steady_clocks[0])

    def __call__(self, x: Codes, **sides: Codes) -> Codes:
        out = self._run(port_rows(self._design, x, sides), self._fast_path.for_more(len(x)), self._steady_clocks)
        return signed_codes(out, self._design.block.word_out.bits)

    def _run(self, rows: Codes, while_busy: Any, data: np.ndarray) -> Codes:
        count = len(rows)
        out = np.empty(count, np.int64)
        arrays = rows.ctypes.data, count, out.ctypes.data
        received = self._library.run_design(self._handle, *arrays, self._patience, while_busy, data.ctypes.data)
        if received < count:
            raise ToolError(f"{self._design.top} stopped after {received} of {count} samples; run isoline verify")
        return out
