"""What one peripheral has, and the values of its registers after a reset."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ..core import Core
from ..errors import IsolineError
from ..filters.notch import NO_NOTCH
from ..frontend import FrontEnd
from ..recorder import Recorder
from ..recorder.page import HEADER_BITS
from ..stages import every_output
from ..stages.outputs import Kind, Output, numbered
from ..word import nearest
from . import registers
from .registers import COUNT_BITS, MOST_LEADS, Register

SCALE_BITS = 23  # of the mantissa, which rounding may carry into one more


@dataclass(frozen=True, kw_only=True)
class Peripheral:
    """The specification of the registers and the FIFO around `core`. Make one with `of_core` or `of_front_end`."""

    core: Core
    fifo_depth: int
    fs: float
    latency: int
    leads: int
    takes_samples: bool
    has_stream: bool = False
    """Whether samples can come through an AXI4-Stream."""
    unsigned_input: bool = False
    has_source_status: bool = False
    """Whether the source reports its faults, as an ECG chip does."""
    has_converter: bool = False
    mains: int = 0
    """The notch's frequency after a reset, or 0 if there is none to switch."""
    switches_notch: bool = False
    """Whether a notch ahead of the core can be switched off."""
    notch_hz: int = 0
    """The frequency of any notch after a reset."""
    recorder: Recorder | None = None

    @classmethod
    def of_core(cls, core: Core, fifo_depth: int, unsigned_input: bool = False) -> Peripheral:
        timing = {"fs": core.spec.fs, "latency": core.latency, "leads": core.spec.channels, "notch_hz": core.spec.notch}
        inputs = {"takes_samples": True, "has_stream": True, "unsigned_input": unsigned_input}
        return cls(core=core, fifo_depth=fifo_depth, **inputs, **timing)  # type: ignore[arg-type]

    @classmethod
    def of_front_end(cls, front_end: FrontEnd, fifo_depth: int) -> Peripheral:
        source = front_end.sample_source
        return cls(
            core=front_end.cleaner,
            fifo_depth=fifo_depth,
            fs=front_end.fs,
            latency=front_end.latency_samples,
            leads=len(front_end.lead_names),
            takes_samples=not source.is_paced,
            has_source_status=source.has_status,
            has_converter=source.is_paced,
            mains=front_end.mains if front_end.other_mains else 0,
            switches_notch=front_end.switches_notch,
            notch_hz=front_end.mains,
        )

    def with_recorder(self, ring_kb: int | None, queue: int = 1) -> Peripheral:
        recorder = Recorder(
            fs=self.fs,
            uv_per_code=self.uv_per_code,
            bits=self.core.word_out.bits,
            leads=self.leads,
            latency=self.latency,
            age_frames=self.core.tick,
            given_ring_kb=ring_kb,
            queue=queue,
        )
        return replace(self, recorder=recorder)

    def __post_init__(self) -> None:
        if self.leads > MOST_LEADS:
            raise IsolineError(f"a bus carries up to {MOST_LEADS} leads, not {self.leads}; ask for no limb leads")
        if self.fifo_depth < (least := self.shallowest_fifo):
            raise IsolineError(f"the FIFO must hold two frames of {self.leads} leads; raise --fifo-depth to {least}")

    @property
    def shallowest_fifo(self) -> int:
        two_frames = 2 * (self.leads + 1 + len(numbered(self.carried)) + (self.map_version >= 2))
        return 1 << (two_frames - 1).bit_length()

    @property
    def channels(self) -> int:
        return self.core.spec.channels

    @property
    def outputs(self) -> tuple[Output, ...]:
        """The stages' flags and events that have an event bit."""
        return tuple(output for output in self.core.ported_outputs if output.kind != Kind.VALUE)

    @property
    def carried(self) -> tuple[Output, ...]:
        """The stages' outputs in the FIFO. A front end's words have even those without a port, as its marks do."""
        return self.core.ported_outputs if self.has_stream else self.core.outputs

    @property
    def with_own_word(self) -> tuple[Output, ...]:
        """The outputs that can add a word to a frame, in the order of those words."""
        return tuple(output for output in self.carried if output.number or output.kind == Kind.EVENT)

    @property
    def map_version(self) -> int:
        """The lowest version of the register map that has room for it."""
        return 2 if numbered(self.carried) else 1

    @property
    def has_beats_only(self) -> bool:
        """A recorder's mode `episodes` takes the place of that, and of its logic."""
        return bool(self.outputs) and not self.recorder

    @property
    def keeps_time(self) -> bool:
        """Whether notices of the time stand in for the samples that `beats_only` leaves out."""
        return self.map_version >= 2 and not self.recorder

    @property
    def added_words(self) -> int:
        """The most words that a frame has beside its samples and a gap."""
        return len(self.with_own_word) + self.keeps_time

    @property
    def criteria(self) -> tuple[Register, ...]:
        """Those of `registers.CRITERIA` that it has."""
        return registers.CRITERIA if self.core.settings else ()

    @property
    def live(self) -> tuple[Register, ...]:
        """The registers that hold what is written to them, also while the design runs, apart from CONTROL and MASK."""
        return (*self.criteria, registers.RECORD) if self.recorder else ()

    @property
    def steady(self) -> tuple[Register, ...]:
        """Those that can be written only while it is stopped."""
        return tuple(register for register in (registers.SETUP, *self.criteria) if register not in self.live)

    @property
    def switches(self) -> tuple[str, ...]:
        """The fields of SETUP that switch its filters off."""
        return (NO_NOTCH.name, *self.core.switches) if self.switches_notch else self.core.switches

    @property
    def setting_bits(self) -> dict[str, int]:
        """The bits of each setting that a register gives the design."""
        return {name: each.bits for name, each in self.core.settings.items()} | dict.fromkeys(self.switches, 1)

    @property
    def address_bits(self) -> int:
        """The bits of an address that tell its registers apart."""
        return max(register.address for register in (registers.FLAGS, *self.criteria, *self.live)).bit_length()

    def bits_of(self, register: Register) -> dict[str, int]:
        """Returns the bits that each field of a `live` or `steady` register really has. Its other bits read as 0."""
        if self.recorder and register is registers.RECORD:
            whole = {name: field.bits for name, field in register.fields.items()}
            return whole | {"watermark": self.recorder.sample_slots.bit_length()}
        if register is registers.SETUP:
            return self.setup_bits
        return registers.fields_for(register, self.setting_bits)

    def first_of(self, register: Register) -> dict[str, int]:
        """Returns their values after a reset."""
        if self.recorder and register is registers.RECORD:
            return self.recorder.first_policy._asdict()
        if register is registers.SETUP:
            return self.first_setup
        return registers.fields_for(register, {name: each.value for name, each in self.core.settings.items()})

    @property
    def has_lead_off(self) -> bool:
        return self.core.spec.status

    @property
    def value_bits(self) -> int:
        """The bits that the FIFO stores of a word's value. The rest repeat its sign."""
        return max(
            self.core.word_out.bits,
            COUNT_BITS + 1,
            *(output.bits + 1 for output in self.carried),
            *(output.carries.bits + 2 for output in self.carried if output.carries and output.kind == Kind.FLAG),
        )

    @property
    def frame_words(self) -> int:
        """The room that a frame needs to be stored: for its samples, its outputs, and a gap before it."""
        return self.leads + self.added_words + 1

    @property
    def uv_per_code(self) -> float:
        return self.core.stage.output_uv_per_lsb

    @property
    def events(self) -> tuple[str, ...]:
        """The names of the events that can happen."""
        needs = {
            **{output.name: output in self.outputs for output in every_output()},
            "lead_off": self.has_lead_off,
            "fault": self.has_source_status,
            "clipped": self.has_converter,
            "missed_sample": self.has_stream,
            "button": bool(self.recorder),
        }
        return tuple(name for name in registers.EVENTS.fields if needs.get(name, True))

    @property
    def setup_bits(self) -> dict[str, int]:
        """The bits that each field of SETUP really has. Its other bits read as 0."""
        of_recorder = {"records": 1, "run": HEADER_BITS["run"]} if self.recorder else {}
        return {
            "watermark": self.fifo_depth.bit_length() - 1,
            "beat_channel": (self.channels - 1).bit_length() if self.outputs else 0,
            "mains_50": int(self.mains > 0),
            "beats_only": int(self.has_beats_only),
            **dict.fromkeys(self.switches, 1),
            **of_recorder,
        }

    @property
    def first_setup(self) -> dict[str, int]:
        return {
            "watermark": self.fifo_depth // 2,
            "beat_channel": self.core.spec.beat_channel,
            "mains_50": int(self.mains == 50),
            "beats_only": 0,
        }

    @property
    def constants(self) -> dict[Register, int]:
        """The registers that never change."""
        shift = SCALE_BITS - 1 - math.floor(math.log2(self.uv_per_code))
        features = "has_lead_off", "takes_samples", "unsigned_input"
        values = {
            registers.ID: {"magic": registers.MAGIC, "version": self.map_version},
            registers.RATE: {"millihertz": nearest(1000 * self.fs)},
            registers.SCALE: {"mantissa": nearest(self.uv_per_code * 2**shift), "exponent": shift},
            registers.LATENCY: {"frames": self.latency},
            registers.BUILD: {
                "leads": self.leads,
                "channels": self.channels,
                "bits": self.core.word_in.bits,
                "fifo_log2": self.fifo_depth.bit_length() - 1,
                "has_chip": self.has_source_status,
                "has_notch": int(self.mains > 0),
                "has_notch_switch": NO_NOTCH.name in self.switches,
                "has_muscle_filter": self.core.spec.muscle_filter,
                "has_recorder": bool(self.recorder),
                **{name: getattr(self, name) for name in features},
                **{output.released.build_name: 1 for output in self.outputs if output.released},
            },
            registers.OUTPUTS: {
                "numbers": sum(1 << output.number for output in numbered(self.carried)),
                "tick_frames": self.core.tick,
            },
        }
        if self.recorder:
            values[registers.RING] = {"pages": self.recorder.sample_slots - 2}
        return {register: register.pack(**fields) for register, fields in values.items()}
