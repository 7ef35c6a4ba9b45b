"""Every block that isoline can write, by name, and the design that a set of options makes of it.

Options are a flat table of the fields of `Spec`, `SarSpec`, `FrontEnd` and `Interface`, as the command line has them.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields, replace
from functools import cache
from typing import Any

from ..boards import catalog as boards
from ..golden import catalog
from ..golden.errors import IsolineError, LeftOut, check_choice
from ..golden.frontend import FrontEnd
from ..golden.frontend.ads129x import CHIPS, Ads129xSpec
from ..golden.frontend.protocol import SAMPLE_BITS
from ..golden.frontend.spec import HIGHEST_BAUD
from ..golden.interface import Interface
from ..golden.sar import SarSpec
from ..golden.spec import Spec
from ..hdl.design import Design, sar_design, stream_design
from ..hdl.frontend.designs import Ads129xDesign, FilterDesign, front_end_design, part_designs

Options = Mapping[str, Any]
ALL = "all"
PAPERS_BLOCKS = ("hpf", "average", "downsampler", "quadratic_interpolator")  # `all` has them with every profile
CHIP_OPTIONS = (*(field.name for field in fields(Ads129xSpec)), "channels", "status", "amplifier_gain")


def names() -> list[str]:
    """All that `--block` takes."""
    core, *inside = catalog.block_names()
    return [core, ALL, "sar", "frontend", *inside, *front_end_parts()]


@cache
def front_end_parts() -> list[str]:
    chains: list[Options] = [{"source": "mcp3008", "highpass": True}, *({"source": chip} for chip in CHIPS)]
    chains.append(_chain_around("ride_out", {}))
    return list(dict.fromkeys(design.name for chain in chains for design in part_designs(boards.front_end_of(chain))))


def designs_for(block: str, name: str | None, options: Options) -> list[Design]:
    """`name` is the Verilog module's. Only `all` gives more than one design."""
    if block == ALL:
        if name is not None:
            raise IsolineError("--name names one module, and --block all makes many; drop one of them")
        return _all_designs(options)
    if block == "sar":
        return [sar_design(_made(SarSpec, options), name, pad_bytes=options.get("pad_bytes", False))]
    if block == "frontend":
        return [front_end_design(boards.front_end_of(options), name)]
    if block in CHIPS:
        return [_chip_master(block, name, options)]
    if block != "core" and block in front_end_parts():
        return [_front_end_part(block, name, options)]
    try:
        return [_stream_design(block, name, options)]
    except catalog.NoSuchBlock:
        check_choice("the block", block, names())
        raise


def sar_beside_core(options: Options) -> SarSpec:
    """The ADC is usually narrower than the core, so here `bits` is the core's alone."""
    return _made(SarSpec, {key: value for key, value in options.items() if key != "bits"})


def _made(kind: Any, options: Options) -> Any:
    return kind(**{field.name: options[field.name] for field in fields(kind) if field.name in options})


def _stream_design(block: str, name: str | None, options: Options) -> Design:
    spec = Spec.among(options)
    interface = _made(Interface, options)
    return stream_design(spec, block, name, interface=interface, clock_hz=options.get("clock_hz"))


def _all_designs(options: Options) -> list[Design]:
    blocks = dict.fromkeys([*catalog.offered(Spec.among(options)), *PAPERS_BLOCKS])
    sar = sar_design(sar_beside_core(options), pad_bytes=options.get("pad_bytes", False))
    return [*(_stream_design(block, None, options) for block in blocks), sar]


def _chip_master(block: str, name: str | None, options: Options) -> Design:
    """With the defaults that it has in a front end, whose own pace is no concern of the master alone."""
    if options.get("source", block) != block:
        raise LeftOut(f"--source {options['source']} leaves the block {block} out; drop one of them")
    own = {key: value for key, value in options.items() if key in CHIP_OPTIONS}
    # Without a guard, the master keeps its lead-off sensing and its port `lead_off` when the right leg is not driven.
    adc = boards.front_end_of(
        {**own, "source": block, "guard": False, "clock_hz": 16 * HIGHEST_BAUD, "baud": HIGHEST_BAUD}
    ).chip
    adc = replace(adc, clock_hz=options.get("clock_hz", FrontEnd.clock_hz))
    return Ads129xDesign(block, f"isoline_{block}" if name is None else name, adc)


def _chain_around(block: str, options: Options) -> Options:
    """The defaults for a chain that has this block in it."""
    if block == "mcp3008":
        return {"source": block}
    if block in ("guard", "ride_out", "equaliser", "limiter"):
        # A guard would widen the equaliser's ports from those of 0.2.0, and takes the place of `ride_out`.
        return {"source": "ads1292r", "guard": block in ("guard", "limiter")}
    if "source" not in options and options.get("bits", 0) > SAMPLE_BITS[1] and block in ("notch", "highpass"):
        # No ADC here is that wide, so the filter takes the core's word and scale.
        return {"source": "host"} | ({"mains": 60} if block == "notch" else {"highpass": True})
    # The high-pass widens the word of the blocks behind it, and version 0.1.0 released their ports like that.
    return {"highpass": block == "highpass" or options.get("source", "sar") in ("sar", "mcp3008")}


def _front_end_part(block: str, name: str | None, options: Options) -> Design:
    front_end: FrontEnd = boards.front_end_of({**_chain_around(block, options), **options})
    for design in part_designs(front_end, _made(Interface, options)):
        if design.name == block:
            named = replace(design, top=design.top if name is None else name)
            return replace(named, clock_hz=options.get("clock_hz")) if isinstance(named, FilterDesign) else named
    raise LeftOut(f"these options leave the block {block} out; drop those that switch it off")
