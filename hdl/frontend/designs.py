"""The front end and its parts as designs, for export and for the benches."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from amaranth import Elaboratable

from ...golden import frontend
from ...golden.errors import IsolineError, LeftOut
from ...golden.frontend import protocol
from ...golden.frontend.defaults import default_front_end
from ...golden.frontend.sources import SOURCES
from ...golden.frontend.sources.adc import AdcSource
from ...golden.interface import Interface
from ...golden.stages import stage_options
from ..design import Design, Facts, Options, Ports, StreamDesign, counted, made_from, ports_of, stored_spec
from .top import FrontEnd, every_pin


@dataclass(frozen=True)
class FrontEndDesign(Design):
    """The whole chain, from the source's pins to the UART's."""

    front_end: frontend.FrontEnd

    names = ("frontend",)

    @classmethod
    def from_options(cls, name: str, top: str, options: Options) -> Design:
        return cls(name, top, default_front_end(options))

    @classmethod
    def stored_options(cls, manifest: Options) -> dict[str, Any]:
        chain = dict(manifest["front_end"])
        core = chain.pop("core")
        # A board of 0.2.0 lacks the features that it does not state.
        found = dict.fromkeys(("guard", "full_margins", "checks_pace"), False)
        found |= {name: option.default for name, option in stage_options().items()} | stored_spec(core) | chain
        if SOURCES[chain["source"]].scale_flags:
            del found["uv_per_lsb"]
        return found

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.front_end.sample_source.is_paced and self.front_end.core.bits > protocol.SAMPLE_BITS[1]:
            raise IsolineError(f"the host sends samples of 8 to 16 bits, not {self.front_end.core.bits}; lower bits")

    @property
    def equivalence_key(self) -> Hashable:
        chain = self.front_end
        converter = chain.adc and (chain.adc, chain.sample_clock.clocks, chain.rail_margin)
        blocks = (*chain.parts().values(), *chain.cleaner.parts().values())
        channels = chain.channel_names, chain.core.beat_channel
        clock = chain.clock_hz if chain.on_bus else chain.uart
        return self.top, converter, blocks, clock, chain.fs, chain.spec.uv_per_lsb, channels

    def build(self) -> tuple[Elaboratable, Ports, Ports]:
        top = FrontEnd(self.front_end)
        return top, *ports_of(top)

    def describe(self) -> dict[str, Any]:
        front_end = self.front_end
        spec = self.front_end.spec
        rates: dict[str, Any] = {"fs": front_end.fs, "baud": front_end.uart.hz, "clock_hz": front_end.clock_hz}
        return {
            **{key: getattr(spec, key) for key in ("profile", "bits", "uv_per_lsb", "channels", "latency_samples")},
            **rates,
            **front_end.sample_source.clock_facts,
            "cycles_per_sample": front_end.clocks_needed[1],
            "leads": front_end.lead_names,
            "protocol": front_end.protocol_version,
            "blocks": {name: part.describe() for name, part in front_end.parts().items()},
            "front_end": front_end.as_dict(),
        }

    def signal_facts(self) -> Facts:
        front_end = self.front_end
        spec = self.front_end.spec
        return {
            "profile": front_end.core.filtering.after(spec.profile),
            "rate": f"{front_end.fs:.10g} Hz, {counted(spec.channels, 'channel')}, from the source {front_end.source}",
            "scale": f"one raw code is {spec.uv_per_lsb:.6g} uV",
        }

    def timing_facts(self) -> Facts:
        latency = self.front_end.spec.latency_samples
        return {
            "latency": f"{counted(latency, 'sample')} ({latency / self.front_end.fs:.3f} s) in the core",
            "minimum clock": f"exactly {self.front_end.clock_hz:.10g} Hz, for its sample and baud rates",
        }

    def port_notes(self) -> Facts:
        return {name: pin.meaning for name, pin in every_pin(self.front_end).items()}


@dataclass(frozen=True)
class FilterDesign(StreamDesign):
    """One of the front end's stream blocks. Its manifest holds the whole chain, as that sets its rate and word."""

    front_end: frontend.FrontEnd = field(kw_only=True)

    names = (
        *("lowpass", "decimator", "highpass", "notch", "make_up_gain", "limb_leads"),
        *dict.fromkeys(block for source in SOURCES.values() for block in source.own_blocks),
    )

    @classmethod
    def from_options(cls, name: str, top: str, options: Options) -> Design:
        front_end = default_front_end({**_chain_around(name, options), **options})
        if name not in front_end.stages():
            raise LeftOut(f"these options leave the block {name} out; drop those that switch it off")
        ports = made_from(Interface, options), options.get("clock_hz")
        return cls(name, top, front_end.stages()[name], front_end.spec, *ports, front_end=front_end)

    @classmethod
    def stored_options(cls, manifest: Options) -> dict[str, Any]:
        if "front_end" in manifest:
            return FrontEndDesign.stored_options(manifest)
        # Version 0.1.0 stored only the core beside a filter, with a scale and channels that it had derived.
        found = super().stored_options(manifest)
        del found["uv_per_lsb"]
        return found | ({"channels": 2} if manifest["block"] == "limb_leads" else {})

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"profile": None, "front_end": self.front_end.as_dict()}


def _chain_around(block: str, options: Options) -> Options:
    """Returns the defaults for a chain that has this block in it."""
    for name, source in SOURCES.items():
        if block in source.own_blocks:
            return {"source": name, **source.own_blocks[block]}
    if "source" not in options and options.get("bits", 0) > protocol.SAMPLE_BITS[1] and block in ("notch", "highpass"):
        # No ADC here is that wide, so the filter takes the core's word and scale.
        return {"source": "host"} | ({"mains": options.get("notch", 60)} if block == "notch" else {"highpass": True})
    # The high-pass widens the word of the blocks after it, and their released ports have that width.
    source = SOURCES.get(options.get("source", frontend.FrontEnd.source), AdcSource)
    return {"highpass": block == "highpass" or issubclass(source, AdcSource)}


def front_end_design(front_end: frontend.FrontEnd, top: str | None = None) -> FrontEndDesign:
    return FrontEndDesign("frontend", "isoline_frontend" if top is None else top, front_end)
