"""The cocotb bench of the whole front end: the analog model on one side, and the host's decoder on the other."""

from __future__ import annotations

from dataclasses import replace
from itertools import cycle

from cocotb.triggers import FallingEdge

from ...golden.frontend import protocol
from . import mcp3008
from .cases import FrontEndCase
from .pins import Pins


async def run(pins: Pins, case: FrontEndCase) -> None:
    decoder = protocol.Decoder()
    frames = list[protocol.Frame]()
    faults = list[str]()
    if case.source == "host":
        pins.drive("rx", 1)
    await pins.reset(*(port for port in ("comparator", "miso", "lead_off") if pins.has(port)))
    pins.start(listen(pins, case.bit_clocks, decoder, frames))

    if case.source == "host":
        for n, commands in enumerate(case.commands):
            await _send(pins, case, commands)
            for _ in range(100):
                if len(frames) <= n:
                    await pins.wait(case.frame_clocks / 50)
    else:
        pins.start(_sar(pins, case, faults) if case.source == "sar" else _mcp3008(pins, case, faults))
        await pins.wait(case.frame_clocks * (len(case.frames) + 1.5))

    assert not faults, faults[0]
    assert not decoder.skipped, f"{decoder.skipped} bytes belong to no sound frame"
    assert len(case.frames) <= len(frames) <= len(case.frames) + 2, f"{len(frames)} frames, not {len(case.frames)}"
    for n, (frame, expected, unsure) in enumerate(zip(frames, case.frames, case.unsure_flags, strict=False)):
        frame, expected = case.as_checked(frame), case.as_checked(expected)
        same = replace(frame, flags=frame.flags | unsure) == replace(expected, flags=expected.flags | unsure)
        assert same, f"frame {n} is {frame}, the model says {expected}"


def _move_lead_off(pins: Pins, case: FrontEndCase, conversion: int) -> None:
    """As the scan that completes a frame begins, the frame before it is in the core and this one is not."""
    frame, within = divmod(conversion, case.conversions_per_frame)
    if within == 0 and frame < len(case.lead_off):
        pins.drive("lead_off", case.lead_off[frame])


async def _sar(pins: Pins, case: FrontEndCase, faults: list[str]) -> None:
    """The comparator answers no sooner than the settling time allows."""
    for n, inputs in enumerate(cycle(case.analog)):
        await pins["sample"].value_change
        _move_lead_off(pins, case, n)
        if pins.read("sample") != 1 << (n % case.channels):
            faults.append(f"conversion {n} closed the wrong switch")
        await pins["sample"].value_change
        for bit, level in enumerate(inputs):
            # The switches are a clock behind the controller.
            await pins.wait(case.decision_clocks if bit else case.settle_clocks - 0.5)
            pins.drive("comparator", level >= case.levels[pins.read("dac")])


async def _mcp3008(pins: Pins, case: FrontEndCase, faults: list[str]) -> None:
    conversions = enumerate(cycle(case.analog))

    def convert(channel: int) -> int:
        n, (code,) = next(conversions)
        _move_lead_off(pins, case, n)
        if channel != n % case.channels:
            faults.append(f"conversion {n} asked for input {channel}")
        return int(code)

    await mcp3008.chip(pins, case.clock_hz, convert, faults)


async def _send(pins: Pins, case: FrontEndCase, data: bytes) -> None:
    for byte in data:
        for bit in range(10):
            pins.drive("rx", ((0x200 | (byte << 1)) >> bit) & 1)
            await pins.wait(case.bit_clocks)


async def listen(pins: Pins, bit_clocks: int, decoder: protocol.Decoder, frames: list[protocol.Frame]) -> None:
    """A byte without its stop bit is dropped, which the decoder then notices."""
    while True:
        await FallingEdge(pins["tx"])
        bits = 0
        for bit in range(9):
            await pins.wait(bit_clocks * (1.5 if bit == 0 else 1))
            bits |= pins.read("tx") << bit
        frames += decoder.feed(bytes([bits & 0xFF] if bits >> 8 else []))
