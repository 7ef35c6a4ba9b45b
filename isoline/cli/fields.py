"""The options that describe hardware. Each is a field of `Spec`, `SarSpec`, `FrontEnd` or `Interface`."""

from __future__ import annotations

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from ..golden.errors import check_clock, check_whole
from ..golden.parameters import FIELD_NAMES, MOST_CHANNELS, WIDEST_BITS
from ..golden.profiles import DEFAULT_PROFILE, PROFILES, owner_of
from ..golden.sar import SarSpec
from ..golden.spec import Spec

CORE = "Core"
PORTS = "Ports"
FRONT = "Front end"
CHIP = "ECG chip"
SAR = "SAR controller"
ICA = "Profile ica"

_IN_CORE = "the core, and those of its blocks that it shapes"
_IN_FRONT = "the front end (build, capture --simulate, --block frontend)"
_ON_STREAMS = "the ports of the core and of other stream blocks"
_IN_SAR = "the SAR controller (--block sar or all, verify --formal, adc)"
_ON_CHIP = f"the sources ads1292r and ads1298, in {_IN_FRONT}"
_ON_OFF = (True, False)


@dataclass(frozen=True)
class Field:
    kind: type
    panel: str
    """Where `--help` shows it."""
    help: str
    applies: str
    """Where it has an effect. This ends the warning that it gets elsewhere."""
    examples: tuple[Any, ...] = ()
    """Valid values. If none of them changes a design, the option has no effect on that design."""


def _profile_fields() -> dict[str, Field]:
    return {
        option.name: Field(
            option.kind,
            f"Profile {name}",
            option.help,
            f"--profile {name}, if its other options and --block keep the part that it sets",
            option.examples,
        )
        for name, profile in PROFILES.items()
        for option in profile.takes
        if option.kind
    }


FIELDS = {
    "profile": Field(
        str,
        CORE,
        f"{', '.join(PROFILES)}. Default: {DEFAULT_PROFILE}.",
        "the core and its own blocks",
        tuple(PROFILES)[:2],
    ),
    "fs": Field(float, CORE, "Sample rate, 50 to 10000 Hz. Default: 360, and on a board 500.", _IN_CORE, (250, 400)),
    "bits": Field(
        int,
        CORE,
        "Word length, 8 to 24. Default: 16, and behind an ECG chip enough for steps of 1 µV. "
        "For the SAR controller 4 to 16, by default 12, and 8 in `adc`.",
        f"the SAR controller, {_IN_CORE}",
        (12, 14),
    ),
    "channels": Field(
        int, CORE, "Interleaved channels, 1 to 12. Default: 1.", "stream blocks and the front end", (1, 3)
    ),
    "uv_per_lsb": Field(float, CORE, "Size of one code in µV. Default: 1.", _IN_CORE, (2, 4)),
    "a1": Field(float, CORE, "Gain before the estimator, in steps of 1/16. Default: 1.", _IN_CORE, (1.5, 2)),
    "a2": Field(float, CORE, "Gain after the subtractor, in steps of 1/16. Default: 1.", _IN_CORE, (1.5, 4)),
    "status": Field(bool, CORE, "Add the ports lead_off, invalid and saturated.", "the core's ports", _ON_OFF),
    "beats": Field(
        bool,
        PORTS,
        "Add the ports beat and rr_interval, or on a board put beats in its frames.",
        "the core's ports",
        _ON_OFF,
    ),
    "beat_channel": Field(
        int, PORTS, "Whose beats those are, from 0. Default: 0.", "a core with --beats and several channels", (0, 1)
    ),
    "unreadable": Field(
        bool,
        PORTS,
        "Flag where the beats are not to be trusted. Default: off, but on for a board with beats.",
        "a design with --beats, and --block beats",
        _ON_OFF,
    ),
    "output_bits": Field(
        int, PORTS, "A shorter output word, with codes of the same size. Default: --bits.", "the core's output", (8, 9)
    ),
    "unsigned_input": Field(bool, PORTS, "Take samples that count from 0, as an ADC's do.", _ON_STREAMS, _ON_OFF),
    "pad_bytes": Field(bool, PORTS, "Widen each tdata to whole bytes.", f"{_ON_STREAMS}, and --block sar", _ON_OFF),
    "overrun": Field(bool, PORTS, "Add a sticky flag for a source that cannot wait.", _ON_STREAMS, _ON_OFF),
    "clock_hz": Field(
        float,
        PORTS,
        "The clock. A slow one gets an input queue, or is refused. Default: any, and for a front end 12000000.",
        "stream blocks, and the front end's dividers",
        (24e6, 48e6),
    ),
    **_profile_fields(),
    "fit": Field(Path, ICA, "A recording to fit to. Its rate is the default for --fs.", "the FIR of --profile ica"),
    "fit_unit": Field(str, ICA, "Its unit, if it does not say.", "a recording for --fit that does not give its unit"),
    "source": Field(
        str, FRONT, "ads1298, ads1292r, sar, mcp3008 or host. Default: sar.", _IN_FRONT, ("sar", "mcp3008")
    ),
    "lowpass": Field(bool, FRONT, "Convert at --adc-rate, then low-pass and decimate.", _IN_FRONT, _ON_OFF),
    "highpass": Field(bool, FRONT, "Add a 0.1 Hz high-pass. It shifts ST levels.", _IN_FRONT, _ON_OFF),
    "mains": Field(
        int,
        FRONT,
        "Notch at 50 or 60 Hz, or 0 for none. Default: 60, with an ADC.",
        f"--block notch and {_IN_FRONT}",
        (0, 50, 60),
    ),
    "gain": Field(
        float,
        FRONT,
        "Of an ECG chip: 1, 2, 3, 4, 6 (default), 8 or 12. Else the make-up gain, by default for codes of about 1 µV.",
        f"--block make_up_gain and {_IN_FRONT}",
        (2, 4),
    ),
    "limb_leads": Field(bool, FRONT, "Derive the other limb leads from the channels I and II.", _IN_FRONT, _ON_OFF),
    "names": Field(
        str, FRONT, "Of the channels, as in I,II,V5. Default: by the source.", _IN_FRONT, ("a", "a,b", "b", "b,a")
    ),
    "adc_bits": Field(int, FRONT, "Of the SAR ADC. Default: 8.", f"--source sar, in {_IN_FRONT}", (6, 7)),
    "adc_rate": Field(float, FRONT, "In Hz. Default: 10000.", f"--lowpass, in {_IN_FRONT}", (4000, 6000)),
    "vref": Field(float, FRONT, "The ADC's full scale in volts. Default: 3.3.", f"an ADC in {_IN_FRONT}", (1.8, 2.5)),
    "amplifier_gain": Field(
        float,
        FRONT,
        "From electrodes to ADC. Default: 400 for sar, 1100 for mcp3008.",
        f"an ADC in {_IN_FRONT}",
        (300, 500),
    ),
    "baud": Field(
        int, FRONT, "Default: 1000000.", "a board's serial link (build, capture, --block frontend)", (2_000_000,)
    ),
    "inputs": Field(
        str,
        CHIP,
        "Its channels to use, as in 1,2,3. Default: the first, but 2 for one of an ADS1292R.",
        _ON_CHIP,
        ("1", "2"),
    ),
    "right_leg_drive": Field(bool, CHIP, "Drive the right leg against mains. Default: on.", _ON_CHIP, _ON_OFF),
    "lead_off": Field(bool, CHIP, "Flag and ride out loose electrodes. Default: on, if it fits.", _ON_CHIP, _ON_OFF),
    "test_signal": Field(bool, CHIP, "Convert the chip's own ±1 mV square wave.", _ON_CHIP, _ON_OFF),
    "equaliser": Field(bool, CHIP, "Undo the droop of the chip's filter. Default: on, if it fits.", _ON_CHIP, _ON_OFF),
    "sample_clocks": Field(int, SAR, "Clocks of sampling. Default: 1.", _IN_SAR, (2, 3)),
    "settle_clocks": Field(
        int, SAR, "Clocks for the DAC to settle before each comparison. Default: 0.", _IN_SAR, (1, 2)
    ),
    "sync_stages": Field(int, SAR, "Synchroniser flip-flops on the comparator. Default: 0.", _IN_SAR, (1, 2)),
}
SAR_FIELDS = tuple(field.name for field in fields(SarSpec))
FRONT_END_FIELDS = tuple(name for name, field in FIELDS.items() if field.panel in (FRONT, CHIP))
BOARD_FIELDS = (*FRONT_END_FIELDS, "beats", "beat_channel", "unreadable")
"""What a board takes beside `core_fields`."""


def core_fields(*without: str) -> tuple[str, ...]:
    """The options that describe what a core computes."""
    return tuple(
        name for name, field in FIELDS.items() if field.panel not in (PORTS, FRONT, CHIP, SAR) and name not in without
    )


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def checked_alone(name: str, value: Any) -> Any:
    """The value as a specification takes it. One that no design takes is refused, even where it would go unused."""
    if owner := owner_of(name):
        option = PROFILES[owner].option(name)
        return option.check(option.parse(value))
    if name == "bits":
        check_whole("bits", value, 4, WIDEST_BITS)
    elif name == "clock_hz":
        check_clock(value)
    elif name in FIELD_NAMES:
        Spec(**{"bits": WIDEST_BITS, "channels": MOST_CHANNELS, name: value})
    elif name in SAR_FIELDS:
        SarSpec(**{name: value})
    elif name in FRONT_END_FIELDS:
        from ..golden.frontend.spec import FIELD_CHECKS

        if name in FIELD_CHECKS:
            checked = FIELD_CHECKS[name](value)
            return checked if isinstance(checked, tuple) else value
    return value
