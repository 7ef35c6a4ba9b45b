"""The register map. The gateware, the C header, the Python client and the manual's table are all made from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, IntEnum
from functools import cache

from ..recorder import AFTER_BITS
from ..recorder.page import HEADER_BITS, MOST_LEADS
from ..stages import STAGES
from ..stages.base import OptionalStage
from ..stages.beats import BEAT_BITS
from ..stages.outputs import MOST_NUMBER, Kind, Output

WORD_BITS = 32
ADDRESS_BITS = 6  # of a word's address on a parallel bus
MAGIC = 0xEC61
MAP_VERSION = 2
"""The newest version. A design has version 1 unless it has an output with a number."""
COUNT_BITS = 15  # of a count of lost frames
NUMBERED_EVENTS = 16  # the event of the output number n is this bit plus n
TIME_NOTICE = MOST_NUMBER + 1


class Access(Enum):
    READ = "read"
    WRITE = "write"
    READ_WRITE = "read, write"
    CLEAR = "read, write 1 to clear"


class Tag(IntEnum):
    """What a word of the FIFO is. A tag below `MOST_LEADS` is the number of a sample's lead."""

    GAP = MOST_LEADS
    """Or a notice, if the word's `NOTICE` is not 0."""
    BEAT = BEAT_BITS.tag
    EMPTY = 15


@dataclass(frozen=True)
class Field:
    name: str
    low: int
    bits: int
    meaning: str
    is_signed: bool = False

    @property
    def mask(self) -> int:
        return ((1 << self.bits) - 1) << self.low

    def of(self, word: int) -> int:
        value = (word & self.mask) >> self.low
        is_negative = self.is_signed and value >> (self.bits - 1)
        return value - (1 << self.bits) if is_negative else value

    def placed(self, value: int) -> int:
        word = (int(value) << self.low) & self.mask
        assert self.of(word) == value, f"{value} does not fit {self.name}"
        return word


class Register:
    """A word at `address`, which counts words. Bits outside its fields read as 0."""

    def __init__(self, name: str, address: int, access: Access, *fields: Field) -> None:
        self.name = name
        self.address = address
        self.access = access
        self.own_fields = fields

    @property
    def fields(self) -> dict[str, Field]:
        """Its own fields and those of the stages' outputs, from the lowest bit up."""
        return _fields_of(self, *STAGES.values())

    def __getitem__(self, name: str) -> Field:
        return self.fields[name]

    def pack(self, **values: int) -> int:
        return sum(self[name].placed(value) for name, value in values.items())

    def unpack(self, word: int) -> dict[str, int]:
        return {name: field.of(word) for name, field in self.fields.items()}

    def mask(self, *names: str) -> int:
        return sum(self[name].mask for name in names)


@cache
def _fields_of(register: Register, *stages: type[OptionalStage]) -> dict[str, Field]:
    added = (_fields_for(output).get(register.name) for stage in stages for output in stage.outputs)
    fields = sorted([*register.own_fields, *filter(None, added)], key=lambda field: field.low)
    return {field.name: field for field in fields}


def _fields_for(output: Output) -> dict[str, Field]:
    """Returns the fields that an output has, by the names of their registers."""
    name, bits, meaning = output.name, output.released, output.meaning
    if output.kind == Kind.VALUE:
        return {}
    change = f"`{name}` has {'changed' if output.kind == Kind.FLAG else 'happened'}."
    if not bits:
        return {"events": Field(name, NUMBERED_EVENTS + output.number, 1, change)}
    fields = {
        "build": Field(bits.build_name, bits.build, 1, f"The design has the output `{name}`."),
        "events": Field(name, bits.events, 1, change),
        "fifo": Field(name, bits.fifo, 1, f"{meaning[0].upper()}{meaning[1:]}."),
    }
    if bits.status is not None:
        fields["status"] = Field(name, bits.status, 1, f"The flag `{name}` is high in the newest result.")
    return fields


ID = Register(
    "id",
    0,
    Access.READ,
    Field("version", 0, 8, "The version of this map: 2 if OUTPUTS is not 0, and otherwise 1."),
    Field("magic", 16, 16, f"Always 0x{MAGIC:X}."),
)
RATE = Register("rate", 1, Access.READ, Field("millihertz", 0, 24, "The sample rate of each lead, in mHz."))
SCALE = Register(
    "scale",
    2,
    Access.READ,
    Field("mantissa", 0, 24, "One code of a result is mantissa / 2^exponent microvolts."),
    Field("exponent", 24, 6, "The power of two by which the mantissa is divided."),
)
LATENCY = Register(
    "latency", 3, Access.READ, Field("frames", 0, 16, "A result comes this many frames after its input.")
)
BUILD = Register(
    "build",
    4,
    Access.READ,
    Field("leads", 0, 4, "The number of results in a frame: the channels, and then any derived leads."),
    Field("channels", 4, 4, "The number of input channels."),
    Field("bits", 8, 5, "The number of bits in an input sample."),
    Field("fifo_log2", 16, 4, "The FIFO holds 2^fifo_log2 words."),
    Field("has_notch_switch", 20, 1, "SETUP can switch the notch off."),
    Field("has_muscle_filter", 21, 1, "There is a muscle filter."),
    Field("has_recorder", 22, 1, "There is a recorder."),
    Field("has_lead_off", 26, 1, "Loose electrodes are flagged."),
    Field("has_notch", 27, 1, "SETUP can move the notch between 50 and 60 Hz."),
    Field("has_chip", 28, 1, "An ECG chip reports its state."),
    Field("takes_samples", 29, 1, "SAMPLE can be written."),
    Field("unsigned_input", 30, 1, "Samples are offset binary."),
)
CONTROL = Register(
    "control",
    5,
    Access.READ_WRITE,
    Field(
        "enable",
        0,
        1,
        "Set it to run. While it is 0, the filters and the source are held in reset, and the FIFO keeps its words.",
    ),
    Field(
        "reset",
        1,
        1,
        "Set it to reset the registers and the filters, and to empty the FIFO. It reads as 1 during any reset.",
    ),
)
SETUP = Register(
    "setup",
    6,
    Access.READ_WRITE,
    Field(
        "watermark",
        0,
        12,
        "The watermark event is set while the FIFO holds at least this many words. "
        "Keep it at least two frames below the FIFO's depth. A reset sets it to half the depth.",
    ),
    Field("beats_only", 12, 1, "The FIFO stores beats, notices and gaps, and no samples. A recorder replaces this."),
    Field("mains_50", 13, 1, "The notch is at 50 Hz, and not 60 Hz. A reset restores the generated choice."),
    Field("beat_channel", 14, 4, "The channel to find beats in. A reset restores the generated choice."),
    Field("no_notch", 18, 1, "The notch is off."),
    Field("no_muscle_filter", 19, 1, "The muscle filter is off."),
    Field("records", 20, 1, "The FIFO gives the recorder's pages, two bytes in each `value`, the first one lowest."),
    Field("run", 21, HEADER_BITS["run"], "The number that the pages of this run carry."),
)
STATUS = Register(
    "status",
    7,
    Access.READ,
    Field("enabled", 0, 1, "The design is running. SETUP can be written only while this bit and CONTROL.enable are 0."),
    Field("sample_ready", 1, 1, "SAMPLE can take another sample."),
    Field(
        "missed_sample",
        3,
        1,
        "A sample of the input stream was missed. With one channel, stopping the design clears this bit. "
        "With several, the leads are out of order from then on, and only the port rst clears it.",
    ),
    Field("has_pages", 4, 1, "Words of a finished page are in the FIFO, or are on their way."),
    Field("changing", 5, 1, "A write to a criterion, RECORD or TRIGGER is on its way. Another would be refused."),
    Field("chip_starting", 8, 1, "The ECG chip is being started."),
    Field("chip_wrong_id", 9, 1, "The ECG chip gave a wrong ID."),
    Field("chip_wrong_register", 10, 1, "A register of the ECG chip did not read back as it was written."),
    Field("chip_bad_status", 11, 1, "The ECG chip sent a frame with a bad status word."),
    Field("chip_no_drdy", 12, 1, "The ECG chip has stopped converting."),
    Field("leads_off", 16, 12, "Bit n of this field is set while the electrode of channel n is off."),
)
EVENTS = Register(
    "events",
    8,
    Access.CLEAR,
    Field(
        "watermark",
        0,
        1,
        "The design is enabled, and the FIFO is filled to the watermark, or pages are to be read. "
        "Writing does not clear this bit.",
    ),
    Field("lead_off", 2, 1, "An electrode has come off, or is back."),
    Field("overflow", 4, 1, "The FIFO was full, and a gap has begun, or a page was lost."),
    Field("fault", 5, 1, "The ECG chip has failed, or has recovered."),
    Field("clipped", 6, 1, "A front end's converter has touched a rail."),
    Field(
        "refused", 7, 1, "A write was ignored: it was partial, its register cannot be written, or it came too early."
    ),
    Field("missed_sample", 8, 1, "A sample on the input stream was withdrawn or replaced before the core took it."),
    Field("button", 9, 1, "The recorder has marked a press of the button."),
)
MASK = Register(
    "mask",
    9,
    Access.READ_WRITE,
    Field("events", 0, WORD_BITS, "Each bit lets that bit of EVENTS raise the interrupt. After a reset, none does."),
)
FIFO = Register(
    "fifo",
    10,
    Access.READ,
    Field(
        "invalid", 0, 1, "The sample is zero: the filters are filling, its lead was off, or the chip is not running."
    ),
    Field("saturated", 1, 1, "The sample, or its input, touched a rail."),
    Field(
        "tag",
        4,
        4,
        f"For a sample, this is its lead, from 0. It is {Tag.GAP} for a gap or a notice, {Tag.BEAT} for a beat, "
        f"and {Tag.EMPTY} if the FIFO is empty. A beat's word follows the sample of its R peak.",
    ),
    Field(
        "value",
        8,
        24,
        "For a sample, this is its code. For a beat, it is the RR interval in frames, or 0 if that is not known. "
        f"For a gap, it is the number of lost frames, up to {2**COUNT_BITS - 1}. "
        "For a notice, it is an event's value, or a flag's new level plus twice its value. "
        "For a notice of the time, it is the number of frames since the last word's.",
        is_signed=True,
    ),
)
NOTICE = Field(
    "notice",
    0,
    4,
    f"With the tag {Tag.GAP}, these bits are 0 for a gap. "
    f"In a notice they are the output's number, or {TIME_NOTICE} for the time.",
)
SAMPLE = Register(
    "sample",
    11,
    Access.WRITE,
    Field("lead_off", 0, 1, "The sample's electrode is off."),
    Field("code", 1, 24, "The next channel's input sample. Only its lowest BUILD.bits bits count."),
)
OUTPUTS = Register(
    "outputs",
    12,
    Access.READ,
    Field("numbers", 0, MOST_NUMBER + 1, "Bit n is set if the design has a flag or an event with the number n."),
    Field("tick_frames", 16, 12, "The frames in a tick of `episode_age`, or 0 without episodes."),
)
FLAGS = Register(
    "flags",
    13,
    Access.READ,
    Field("levels", 0, MOST_NUMBER + 1, "Bit n is set while the flag with the number n is high."),
)
PAUSE = Register(
    "pause",
    14,
    Access.READ_WRITE,
    Field("frames", 0, 20, "A pause is longer than this. Without a recorder, criteria are written as SETUP is."),
)
BRADY = Register(
    "brady",
    15,
    Access.READ_WRITE,
    Field("frames", 0, 16, "A slow interval is longer than this."),
    Field("beats", 16, 8, "The slow intervals that make bradycardia, from 3."),
)
TACHY = Register(
    "tachy",
    16,
    Access.READ_WRITE,
    Field("frames", 0, 16, "A fast interval is at most this long."),
    Field("beats", 16, 8, "The fast intervals that make tachycardia, from 3."),
)
CRITERIA = (PAUSE, BRADY, TACHY)
"""A field of these stands in for the setting `<register>_<field>`."""
RECORD = Register(
    "record",
    17,
    Access.READ_WRITE,
    Field("keeps_all", 0, 1, "Every sample is kept, and not only those around a trigger."),
    Field("triggers", 1, 4, "Bit n is set if the onset and the end of the flag with the number n + 1 are triggers."),
    Field("after", 5, AFTER_BITS, "Samples are kept until this many of the pages' ticks have begun since a trigger."),
    Field("watermark", 15, 12, "The watermark event is set while this many pages of samples wait."),
)
TRIGGER = Register("trigger", 18, Access.WRITE, Field("any", 0, WORD_BITS, "A write is a trigger."))
RING = Register("ring", 19, Access.READ, Field("pages", 0, 12, "The most pages of samples ahead of a trigger."))
REGISTERS = (
    ID,
    RATE,
    SCALE,
    LATENCY,
    BUILD,
    CONTROL,
    SETUP,
    STATUS,
    EVENTS,
    MASK,
    FIFO,
    SAMPLE,
    OUTPUTS,
    FLAGS,
    *CRITERIA,
    RECORD,
    TRIGGER,
    RING,
)
EMPTY_WORD = FIFO.pack(tag=Tag.EMPTY)


def fields_for(register: Register, settings: Mapping[str, int]) -> dict[str, int]:
    """Returns those of the `settings` that a register of `CRITERIA` has, by the names of its fields."""
    return {field: settings[name] for field in register.fields if (name := f"{register.name}_{field}") in settings}


def documented_fields(register: Register) -> list[Field]:
    """Returns a register's fields, and any that lies over others."""
    return [*register.fields.values(), NOTICE] if register is FIFO else [*register.fields.values()]


def markdown_table() -> str:
    """Returns the table for the manual and for a chip's data sheet."""
    lines = ["| register | bits | field | meaning |", "|---|---|---|---|"]
    for register in REGISTERS:
        heading = f" {register.address} {register.name.upper()}, {register.access.value}"
        for field in documented_fields(register):
            bits = f"{field.low + field.bits - 1}:{field.low}" if field.bits > 1 else field.low
            lines.append(f"|{heading} | {bits} | `{field.name}` | {field.meaning} |")
            heading = ""
    return "\n".join(lines) + "\n"
