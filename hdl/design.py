"""What can be exported: a component with its port names and its manifest."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, replace
from typing import Any

from amaranth import Elaboratable, Module, Signal

from ..golden.block import Block
from ..golden.errors import IsolineError
from ..golden.profiles import PROFILES
from ..golden.sar import SarSpec
from ..golden.spec import Spec
from .registered import Registered
from .sar import Sar
from .stream import Turn, fires
from .verilog_words import RESERVED

Ports = dict[str, Signal]


@dataclass(frozen=True)
class Design(ABC):
    name: str
    """Which block this is."""
    top: str
    """The name of its Verilog module."""

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z]\w{0,63}", self.top, re.ASCII) or "__" in self.top or self.top in RESERVED:
            raise IsolineError(
                f"{self.top!r} cannot name a Verilog module; use a letter, then letters, digits and single "
                "underscores, and no keyword"
            )

    @abstractmethod
    def build(self) -> tuple[Elaboratable, Ports, Ports]:
        """The gateware, its inputs and its outputs, by their Verilog names. `clk` and `rst` are implied."""

    @abstractmethod
    def describe(self) -> dict[str, Any]: ...


@dataclass(frozen=True)
class StreamDesign(Design):
    """A stream block with AXI-Stream port names."""

    block: Block
    spec: Spec

    def build(self) -> tuple[Elaboratable, Ports, Ports]:
        m, channels = Module(), self.spec.channels
        ports = Registered(self.block, channels)
        m.submodules += ports
        inputs = {"s_axis_tdata": ports.i.payload, "s_axis_tvalid": ports.i.valid, "m_axis_tready": ports.o.ready}
        outputs = {"s_axis_tready": ports.i.ready, "m_axis_tdata": ports.o.payload, "m_axis_tvalid": ports.o.valid}
        inputs |= {side.name: getattr(ports, side.name) for side in self.block.side_inputs}
        outputs |= {side.name: getattr(ports, side.name) for side in self.block.side_outputs}
        if channels > 1:
            # Channels are counted from reset, so a source without `tlast` works too.
            last_in, last_out, misframed = (Signal(name=name) for name in ("last_in", "last_out", "misframed"))
            m.d.comb += last_out.eq(Turn(m, channels, fires(ports.o)).last)
            expected = Turn(m, channels, fires(ports.i)).last
            with m.If(fires(ports.i) & (last_in != expected)):
                m.d.sync += misframed.eq(1)
            inputs["s_axis_tlast"] = last_in
            outputs |= {"m_axis_tlast": last_out, "framing_error": misframed}
        return m, inputs, outputs

    def describe(self) -> dict[str, Any]:
        spec, parts, rate = self.spec, {}, self.spec.fs
        for name, part in spec.core.parts().items():
            rate = rate / part.down * part.up
            parts[name] = _describe(part) | {"output_hz": round(rate, 6)}
        if self.name != "core":
            parts = {self.name: parts.get(self.name) or _describe(self.block)}
        delay = self.block.delay
        return {
            **{key: getattr(spec, key) for key in ("profile", "fs", "bits", "uv_per_lsb", "channels")},
            "latency_samples": int(delay) if delay == int(delay) else delay,
            "cycles_per_sample": self.block.cycles_per_sample,
            "spec": spec.as_dict(),
            "side_ports": {s.name: [s.low, s.high] for s in self.block.side_inputs + self.block.side_outputs},
            "blocks": parts,
        }


def _describe(block: Block) -> dict[str, Any]:
    return {"input": asdict(block.word_in), "output": asdict(block.word_out), **block.describe()}


@dataclass(frozen=True)
class SarDesign(Design):
    sar: SarSpec

    def build(self) -> tuple[Elaboratable, Ports, Ports]:
        sar = Sar(self.sar)
        inputs = {"start": sar.start, "comparator": sar.comparator, "m_axis_tready": sar.o.ready}
        outputs = {"sample": sar.sample, "compare": sar.compare, "dac": sar.dac}
        return sar, inputs, outputs | {"m_axis_tdata": sar.o.payload, "m_axis_tvalid": sar.o.valid}

    def describe(self) -> dict[str, Any]:
        timing = {"conversion_clocks": self.sar.conversion_clocks, "cycles_per_sample": self.sar.cycles_per_sample}
        unknown = {"profile": None, "fs": None, "uv_per_lsb": None}
        return {**unknown, **asdict(self.sar), "channels": 1, "latency_samples": 0, **timing}


def sar_design(sar: SarSpec, top: str | None = None) -> SarDesign:
    return SarDesign("sar", "isoline_sar" if top is None else top, sar)


def stream_design(spec: Spec, name: str = "core", top: str | None = None) -> StreamDesign:
    """The core of `spec`, or one of its blocks. A block that only another profile has is taken from that one."""
    known = {"core": None, "sar": None}
    for candidate in _with_other_profiles(spec):
        blocks = {"core": candidate.core, **candidate.core.parts()}
        if name in blocks:
            return StreamDesign(name, f"isoline_{name}" if top is None else top, blocks[name], candidate)
        known |= dict.fromkeys(blocks)
    raise IsolineError(f"there is no block {name!r}; choose from {', '.join(known)}")


def _with_other_profiles(spec: Spec) -> Any:
    yield spec
    own = {option: getattr(Spec(), option) for option in PROFILES[spec.profile].options}
    for profile in PROFILES:
        if profile != spec.profile:
            yield replace(spec, profile=profile, **own)
