"""The front end and its parts as designs, for export and for the benches."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from amaranth import Elaboratable

from ..golden import frontend
from ..golden.mcp3008 import Mcp3008Spec
from .design import Design, Ports, StreamDesign
from .frontend import FrontEnd, pins
from .mcp3008 import Mcp3008
from .sample_clock import SampleClock


@dataclass(frozen=True)
class FrontEndDesign(Design):
    front_end: frontend.FrontEnd

    def build(self) -> tuple[Elaboratable, Ports, Ports]:
        top = FrontEnd(self.front_end)
        inputs, outputs = ({name: getattr(top, name) for name in group} for group in pins(self.front_end))
        return top, inputs, outputs

    def describe(self) -> dict[str, Any]:
        front_end, spec = self.front_end, self.front_end.spec
        rates: dict[str, Any] = {"fs": front_end.fs, "baud": front_end.uart.hz}
        if front_end.source != "host":
            clock = front_end.sample_clock
            rates |= {"adc_hz": clock.hz, "rate_error_ppm": round(clock.error_ppm, 1)}
        return {
            **{key: getattr(spec, key) for key in ("profile", "bits", "uv_per_lsb", "channels", "latency_samples")},
            **rates,
            "cycles_per_sample": front_end.clocks_needed[1],
            "leads": front_end.lead_names,
            "blocks": {name: part.describe() for name, part in front_end.parts().items()},
            "front_end": front_end.as_dict(),
        }


@dataclass(frozen=True)
class Mcp3008Design(Design):
    adc: Mcp3008Spec

    def build(self) -> tuple[Elaboratable, Ports, Ports]:
        adc = Mcp3008(self.adc)
        inputs = {"start": adc.start, "channel": adc.channel, "miso": adc.miso, "m_axis_tready": adc.o.ready}
        outputs = {"cs_n": adc.cs_n, "sck": adc.sck, "mosi": adc.mosi}
        return adc, inputs, outputs | {"m_axis_tdata": adc.o.payload, "m_axis_tvalid": adc.o.valid}

    def describe(self) -> dict[str, Any]:
        return {"clock_hz": self.adc.clock_hz, "cycles_per_sample": self.adc.cycles_per_sample}


@dataclass(frozen=True)
class SampleClockDesign(Design):
    period: int
    bits: int
    channels: int

    def build(self) -> tuple[Elaboratable, Ports, Ports]:
        clock = SampleClock(self.period, self.bits, self.channels)
        inputs = {"s_axis_tdata": clock.i.payload, "s_axis_tvalid": clock.i.valid, "m_axis_tready": clock.o.ready}
        outputs = {"s_axis_tready": clock.i.ready, "m_axis_tdata": clock.o.payload, "m_axis_tvalid": clock.o.valid}
        return clock, inputs, outputs | {"start": clock.start, "channel": clock.channel, "overrun": clock.overrun}

    def describe(self) -> dict[str, Any]:
        return {"period_clocks": self.period, "bits": self.bits, "channels": self.channels}


def front_end_design(front_end: frontend.FrontEnd, top: str | None = None) -> FrontEndDesign:
    return FrontEndDesign("frontend", "isoline_frontend" if top is None else top, front_end)


def part_designs(front_end: frontend.FrontEnd) -> list[Design]:
    """What the front end adds to the core, each part alone. The SAR controller is a block of its own."""
    designs: list[Design] = []
    if front_end.source != "host":
        shape = front_end.sample_clock.clocks, front_end.source_word.bits, front_end.core.channels
        designs.append(SampleClockDesign("sample_clock", "isoline_sample_clock", *shape))
    if isinstance(front_end.adc, Mcp3008Spec):
        designs.append(Mcp3008Design("mcp3008", "isoline_mcp3008", front_end.adc))
    for name, block in front_end.parts().items():
        # The limb leads mix channels, so they see both as one stream.
        spec = replace(front_end.spec, channels=1) if name == "limb_leads" else front_end.spec
        designs.append(StreamDesign(name, f"isoline_{name}", block, spec))
    return designs
