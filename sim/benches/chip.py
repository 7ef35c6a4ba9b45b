"""What the benches of an ECG chip's designs share: driving the chip's model, and reading its protocol checks."""

from __future__ import annotations

from .. import chips
from .cases import ChipStimulus
from .pins import Pins


async def power_up(pins: Pins, stimulus: ChipStimulus, *inputs: str) -> None:
    """Resets the design and the chip, with `inputs` low."""
    pins.drive("period_ps", stimulus.period_ps)
    pins.drive("id", stimulus.id)
    apply_row(pins, stimulus, 0)
    await pins.reset("failure", "hurry", *inputs)


def apply_row(pins: Pins, stimulus: ChipStimulus, row: int) -> None:
    """Puts one row's voltages on the chip's inputs."""
    pins.drive("nanovolts", sum((value % 2**32) << (32 * n) for n, value in enumerate(stimulus.nanovolts[row])))
    pins.drive("electrodes_off", stimulus.electrodes_off[row])


async def feed(pins: Pins, stimulus: ChipStimulus) -> None:
    """Applies the next row after each conversion."""
    for row in range(1, len(stimulus.nanovolts)):
        await pins["conversions"].value_change
        apply_row(pins, stimulus, row)


def check_rules(pins: Pins) -> None:
    rule = pins.read("broken_rule")
    assert not rule, chips.rule_text(rule)
