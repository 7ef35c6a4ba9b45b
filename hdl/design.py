"""Exportable designs: each is a component with its port names, and the facts for its header and its manifest."""

from __future__ import annotations

import json
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from typing import Any, ClassVar

from amaranth import Elaboratable, Signal
from amaranth.lib import wiring

from ..golden.block import Block, Stage
from ..golden.catalog import find_block
from ..golden.errors import ClockError, IsolineError
from ..golden.interface import Interface
from ..golden.pacing import Pacing, variant_for
from ..golden.sar import SarSpec
from ..golden.spec import Spec
from ..golden.stages.outputs import Kind, Output
from ..golden.verilog_words import RESERVED
from .axi_stream import AxiStream
from .sar import Sar

Options = Mapping[str, Any]
"""A flat table of the fields of `Spec`, `SarSpec`, `FrontEnd` and `Interface`, as the command line has them."""
Ports = dict[str, Signal]
Facts = dict[str, str]
"""Phrases for the Verilog's header, by their labels."""

SIDEBAND_NOTES = {
    "lead_off": "high if this input sample's electrode is off",
    "invalid": "the output is zero: its lead was off, or the delay line is still filling",
    "saturated": "this output, or its input sample, reached full scale",
    "empty": "the output is zero: the delay line is still filling",
    "blank": "forces the output to zero",
}


@dataclass(frozen=True)
class Design(ABC):
    name: str
    """Which block this is."""
    top: str
    """The name of its Verilog module."""

    names: ClassVar[tuple[str, ...]] = ()
    """The blocks that are of this kind. `catalog.KINDS` lists the kinds."""

    @classmethod
    def from_options(cls, name: str, top: str, options: Options) -> Design:
        raise NotImplementedError

    @classmethod
    def stored_options(cls, manifest: Options) -> dict[str, Any]:
        """Returns the options that a manifest of this kind records."""
        return {key: manifest.get(key) for key in ("clock_hz", "channels")}

    @classmethod
    def from_manifest(cls, manifest: Options, options: Options) -> Design:
        return cls.from_options(manifest["block"], manifest["top"], options)

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z]\w{0,63}", self.top, re.ASCII) or "__" in self.top or self.top in RESERVED:
            raise IsolineError(
                f"{self.top!r} cannot name a Verilog module; use a letter, then letters, digits and single "
                "underscores, and no keyword"
            )

    @abstractmethod
    def build(self) -> tuple[Elaboratable, Ports, Ports]:
        """Returns the gateware, its inputs and its outputs, by their Verilog names. `clk` and `rst` are implied."""

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """Returns the design's own keys of the manifest."""

    @abstractmethod
    def signal_facts(self) -> Facts:
        """Returns the header's lines on rate and scale."""

    @abstractmethod
    def timing_facts(self) -> Facts:
        """Returns the header's lines on latency and minimum clock frequency."""

    @abstractmethod
    def port_notes(self) -> Facts:
        """Returns what each port means, apart from the clock, the reset and the handshakes."""

    @property
    def later_ports(self) -> tuple[str, ...]:
        """The outputs that follow `clk` in the port list, so that 0.1.0's connections by position keep working."""
        return ()

    @property
    def equivalence_key(self) -> Hashable:
        """A key that is equal for designs that behave alike. An option that does not change it has no effect."""
        return self


def ports_of(component: wiring.Component) -> tuple[Ports, Ports]:
    """Returns the inputs and the outputs of a component whose ports are all plain signals."""
    members = component.signature.members
    inputs = {name: getattr(component, name) for name in members if members[name].flow == wiring.In}
    outputs = {name: getattr(component, name) for name in members if members[name].flow == wiring.Out}
    return inputs, outputs


def made_from(kind: Any, options: Options) -> Any:
    """Returns the dataclass `kind`, made from those of `options` that it has."""
    return kind(**{each.name: options[each.name] for each in fields(kind) if each.name in options})


def stored_spec(spec: Options) -> dict[str, Any]:
    """Returns a stored specification, completed with the options that its version lacked."""
    return json.loads(json.dumps(Spec.from_stored(spec).as_dict()))


def counted(number: float, noun: str) -> str:
    return f"{number:.10g} {noun}{'' if number == 1 else 's'}"


@dataclass(frozen=True)
class StreamDesign(Design):
    """A stream block with AXI4-Stream ports.

    `stage` is the block with the rate and the scale of its own input, and `spec` the core that it belongs to. If
    `clock_hz` is too slow for the worst-case sample, the design gets an input FIFO. If it is too slow for the mean
    load, the design gets the first of the block's `variants` that keeps up, and is refused if none does.
    """

    stage: Stage
    spec: Spec
    interface: Interface = field(default_factory=Interface)
    clock_hz: float | None = None
    sink_clocks: int = field(default=0, kw_only=True)
    """The most clocks that what follows it takes for an output."""

    @classmethod
    def from_options(cls, name: str, top: str, options: Options) -> Design:
        owner, stage = find_block(Spec.among(options), name)
        return cls(name, top, stage, owner, made_from(Interface, options), options.get("clock_hz"))

    @classmethod
    def stored_options(cls, manifest: Options) -> dict[str, Any]:
        return super().stored_options(manifest) | stored_spec(manifest["spec"])

    def __post_init__(self) -> None:
        super().__post_init__()
        if self._clocks_given < self.cycles_per_sample and self._clocks_given < self._fewest_clocks:
            least_hz = self._clock_for(self._fewest_clocks)
            raise ClockError(
                f"the block {self.name} would lose samples: its minimum clock is {least_hz} Hz; "
                "choose a lower rate, fewer channels or another profile",
                least_hz,
            )

    @cached_property
    def block(self) -> Block:
        plain = self.stage.block
        if self.clock_hz is None or self._clocks_given >= plain.cycles_per_sample:
            return plain
        return variant_for(plain, self.channels, self._clocks_given)

    @property
    def channels(self) -> int:
        """The number of channels interleaved in the block. A block that mixes channels sees them as one stream."""
        return self.spec.channels // self.stage.block.mixes

    @property
    def cycles_per_sample(self) -> int:
        """The worst-case clocks per input. An upsampler's extra outputs all follow the last channel's input."""
        return self.block.cycles_per_sample + 2 * (self.block.up - 1) * (self.channels - 1)

    @cached_property
    def _pacing(self) -> Pacing:
        return Pacing(self.block, self.channels)

    @property
    def _fewest_clocks(self) -> int:
        """The minimum clocks between input strobes, given a FIFO of any depth."""
        if self.block.up > 1:
            return self.cycles_per_sample
        return min(max(self._pacing.fewest_clocks, self.sink_clocks), self.cycles_per_sample)

    @property
    def _clocks_given(self) -> int:
        if self.clock_hz is None:
            return self.cycles_per_sample
        return math.floor(round(self.clock_hz / self.stage.fs / self.spec.channels, 9))

    def _clock_for(self, clocks: int) -> int:
        return math.ceil(round(self.stage.fs * self.spec.channels * clocks, 6))

    @cached_property
    def queue(self) -> int:
        """The depth of the input FIFO, or 0 if there is none."""
        return self._pacing.queue(self._clocks_given) if self._clocks_given < self.cycles_per_sample else 0

    @cached_property
    def strobe_clocks(self) -> int:
        """The minimum clocks between input strobes at which no sample is lost."""
        if not self.queue:
            return self.cycles_per_sample
        return max(self._pacing.fewest_clocks_with(self.queue), self.sink_clocks)

    @property
    def least_clock_hz(self) -> int:
        """The minimum clock frequency, at which evenly spaced strobes always find `s_axis_tready` high."""
        return self._clock_for(self.strobe_clocks)

    @property
    def later_ports(self) -> tuple[str, ...]:
        last = tuple(output.name for output in self._outputs if not output.precedes_overrun)
        return ("overrun", *last) if self.interface.overrun else last

    @property
    def _outputs(self) -> list[Output]:
        """The sideband outputs that a stage declares."""
        return [side for side in self.block.side_outputs if isinstance(side, Output)]

    @property
    def equivalence_key(self) -> Hashable:
        parts = tuple(self.block.parts().values()) or self.block
        return self.top, parts, self.stage.fs, self.stage.uv_per_lsb, self.channels, self.interface, self.clock_hz

    def build(self) -> tuple[Elaboratable, Ports, Ports]:
        top = AxiStream(self.block, self.channels, self.interface, self.name, self.queue)
        return top, *ports_of(top)

    def describe(self) -> dict[str, Any]:
        block = self.block
        stage = self.stage
        return {
            "profile": self.spec.profile,
            "fs": round(stage.fs, 6),
            "bits": block.word_in.bits,
            "uv_per_lsb": stage.uv_per_lsb,
            "channels": self.spec.channels,
            "latency_samples": int(block.delay) if block.delay == int(block.delay) else block.delay,
            "cycles_per_sample": self.cycles_per_sample,
            "least_clock_hz": self.least_clock_hz,
            "clock_hz": self.clock_hz,
            "input_queue": self.queue,
            "spec": self.spec.as_dict(),
            "interface": asdict(self.interface),
            "side_ports": {side.name: [side.low, side.high] for side in block.side_inputs + block.side_outputs},
            "blocks": {name: inner.describe() for name, inner in self._stages().items()},
        }

    def _stages(self) -> dict[str, Stage]:
        return {self.name: self.stage}

    def signal_facts(self) -> Facts:
        stage = self.stage
        rate = f"{stage.fs:.10g} Hz, {counted(self.spec.channels, 'channel')}"
        if self.block.up != self.block.down:
            rate += f"; the output is at {stage.output_hz:.10g} Hz"
        scale = f"one input code is {stage.uv_per_lsb:.6g} uV, and one output code {stage.output_uv_per_lsb:.6g} uV"
        return {"rate": rate, "scale": scale}

    def timing_facts(self) -> Facts:
        delay = round(self.block.delay, 2)
        clock = f"{self.least_clock_hz} Hz, for up to {self.cycles_per_sample} clocks per sample"
        if self.queue:
            clock = f"{self.least_clock_hz} Hz, with an input FIFO of {self.queue} samples"
        if self.clock_hz is not None:
            clock += f"; the given {self.clock_hz:.10g} Hz is enough"
        return {"latency": f"{counted(delay, 'sample')} ({delay / self.stage.fs:.3f} s)", "minimum clock": clock}

    def port_notes(self) -> Facts:
        block = self.block
        coding = "offset binary (mid-scale is zero)" if self.interface.unsigned_input else "two's complement"
        notes = {
            "s_axis_tdata": f"input sample: {block.word_in.bits} bits, {coding}",
            "m_axis_tdata": f"output sample: {block.word_out.bits} bits, two's complement",
            "s_axis_tlast": "optional: high on the last channel",
            "m_axis_tlast": "high on the last channel",
            "framing_error": "sticky until reset: s_axis_tlast disagreed with the channel count",
            "overrun": "sticky until reset: s_axis_tvalid was high while s_axis_tready was low",
        }
        for side in block.side_inputs + block.side_outputs:
            meaning = SIDEBAND_NOTES.get(side.name, f"sideband value from {side.low} to {side.high}, with each sample")
            meaning = side.meaning if isinstance(side, Output) else meaning
            notes[side.name] = f"optional: {meaning}" if side in block.side_inputs else meaning
        for output in self._outputs:
            if output.carries and output.kind == Kind.EVENT:
                notes[output.carries.name] = f"valid with {output.name}: {output.carries.meaning}"
        return notes


class CoreDesign(StreamDesign):
    names = ("core",)

    @property
    def later_ports(self) -> tuple[str, ...]:
        return (*(output.name for output in self._outputs if output.precedes_overrun), *super().later_ports)

    @property
    def equivalence_key(self) -> Hashable:
        return super().equivalence_key, self.spec.beat_channel

    def _stages(self) -> dict[str, Stage]:
        return self.spec.core.stages()

    def signal_facts(self) -> Facts:
        tick = {"tick": f"{self.spec.core.tick} samples"} if self.spec.core.tick else {}
        return {"profile": self.spec.filtering.after(self.spec.profile)} | super().signal_facts() | tick

    def port_notes(self) -> Facts:
        notes = super().port_notes()
        for output in self._outputs:
            if self.spec.channels > 1 and output.kind != Kind.VALUE:
                notes[output.name] += f"; only on channel {self.spec.beat_channel}, counted from 0"
        return notes


@dataclass(frozen=True)
class SarDesign(Design):
    """The SAR controller. With `pad_bytes`, its result is zero-extended to whole bytes."""

    sar: SarSpec
    pad_bytes: bool = False

    names = ("sar",)

    @classmethod
    def from_options(cls, name: str, top: str, options: Options) -> Design:
        return cls(name, top, made_from(SarSpec, options), options.get("pad_bytes", False))

    @classmethod
    def stored_options(cls, manifest: Options) -> dict[str, Any]:
        return {each.name: manifest[each.name] for each in fields(SarSpec)}

    def build(self) -> tuple[Elaboratable, Ports, Ports]:
        sar = Sar(self.sar, result_bits=Interface(pad_bytes=self.pad_bytes).port_bits(self.sar.bits))
        inputs = {"start": sar.start, "comparator": sar.comparator, "m_axis_tready": sar.o.ready}
        outputs = {"sample": sar.sample, "compare": sar.compare, "dac": sar.dac}
        return sar, inputs, outputs | {"m_axis_tdata": sar.o.payload, "m_axis_tvalid": sar.o.valid}

    def describe(self) -> dict[str, Any]:
        return {
            "profile": None,
            "fs": None,
            "uv_per_lsb": None,
            **asdict(self.sar),
            "channels": 1,
            "latency_samples": 0,
            "conversion_clocks": self.sar.conversion_clocks,
            "cycles_per_sample": self.sar.cycles_per_sample,
            "interface": {"pad_bytes": self.pad_bytes},
        }

    def signal_facts(self) -> Facts:
        return {"rate": "one conversion per start pulse", "scale": f"{2**self.sar.bits} codes span the DAC's reference"}

    def timing_facts(self) -> Facts:
        return {
            "latency": f"{self.sar.conversion_clocks} clocks from start to the result",
            "minimum clock": f"{self.sar.cycles_per_sample} times the conversion rate",
        }

    def port_notes(self) -> Facts:
        return {
            "start": "a pulse starts one conversion; hold it high to convert continuously",
            "comparator": "high if the input is at or above the DAC; sampled at the end of compare",
            "sample": "closes the sampling switch",
            "compare": "strobes the comparator",
            "dac": "the DAC's trial code",
            "m_axis_tdata": f"conversion result: {self.sar.bits} bits, unsigned",
        }


def sar_design(sar: SarSpec, top: str | None = None, *, pad_bytes: bool = False) -> SarDesign:
    return SarDesign("sar", "isoline_sar" if top is None else top, sar, pad_bytes)


def stream_design(
    spec: Spec,
    name: str = "core",
    top: str | None = None,
    *,
    interface: Interface | None = None,
    clock_hz: float | None = None,
) -> StreamDesign:
    """Returns the core of `spec`, or one of its blocks. A block that only another profile has is taken from there."""
    owner, stage = find_block(spec, name)
    top = f"isoline_{name}" if top is None else top
    kind = next((kind for kind in StreamDesign.__subclasses__() if name in kind.names), StreamDesign)
    return kind(name, top, stage, owner, interface or Interface(), clock_hz)
