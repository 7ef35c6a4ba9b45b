"""What a front end needs to know of its source of samples."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from ...block import Chain
from ...blocks.gain import Gain
from ...filters.notch import Notch
from ...word import Word
from ..highpass import HighPass
from ..limb_leads import NAMES
from ..protocol import Frame
from ..settings import Settings

HIGH_PASS_HZ = 0.1


class Pin(NamedTuple):
    is_output: bool
    meaning: str
    bits: int = 1
    is_optional: bool = False
    """Whether this input may be left open, and then reads as 0."""


@dataclass(frozen=True)
class Source(ABC):
    """A source with the settings of its front end. The defaults here are those of a source without special needs.

    Its gateware and its bench are in the files of the same name in `hdl/frontend/sources/` and `sim/sources/`.
    """

    settings: Settings

    is_paced: ClassVar[bool] = True
    """Whether it delivers samples in real time, so that the front end has to keep up."""
    can_wait: ClassVar[bool] = False
    """Whether it holds a sample until that is taken. If not, the front end gets a FIFO for one frame."""
    has_status: ClassVar[bool] = False
    """Whether it reports its own faults and loose electrodes. If not, `--status` adds the pin `lead_off`."""
    scale_flags: ClassVar[str] = ""
    """The flags that set the size of its codes, unless `--uv-per-lsb` does."""
    no_offsets: ClassVar[str] = ""
    """Why its model has no electrode offsets, unless it has them."""
    own_settings: ClassVar[tuple[str, ...]] = ()
    """The settings that are stored only with this source."""
    own_blocks: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    """The filters that only its chain has, each with the options that bring it in."""
    fraction: ClassVar[int] = 0
    """The fraction bits that filters add to its codes."""
    rail_margin = 1
    """How many codes at each end of its range count as a rail."""
    converter: ClassVar[Any] = None
    """The specification of its ADC, if it has one."""

    @classmethod
    def file_name(cls) -> str:
        return cls.__module__.rpartition(".")[2]

    @classmethod
    def defaults(cls, options: Mapping[str, Any], is_small: bool) -> dict[str, Any]:
        """Returns a board's default options. With `is_small`, the FPGA has no room for filters."""
        return {"channels": 1, "lowpass": False, "mains": 0, "limb_leads": False}

    @classmethod
    def defaults_with_recorder(cls, options: Mapping[str, Any]) -> dict[str, Any]:
        """Returns those that differ with a recorder. A derived lead would only cost bytes."""
        return {"limb_leads": False}

    @property
    @abstractmethod
    def pins(self) -> dict[str, Pin]: ...

    @property
    @abstractmethod
    def word(self) -> Word:
        """The word of its codes, which are signed, with mid-scale as zero."""

    @property
    @abstractmethod
    def uv_per_lsb(self) -> float: ...

    @abstractmethod
    def check(self) -> None:
        """Raises `IsolineError` if the settings do not suit it."""

    @property
    def fs(self) -> float:
        """The rate at which the core really gets samples."""
        return self.settings.core.fs

    @property
    def clock_tolerance(self) -> float:
        """The fraction by which its sample rate may exceed the nominal one."""
        return 0

    @property
    def clock_facts(self) -> dict[str, float]:
        """The manifest's keys for a sample rate that is divided from the clock."""
        return {}

    def frame_clocks(self, filter_clocks: int) -> int:
        """Returns the clocks to convert all channels once, if the decimator takes `filter_clocks` for a sample."""
        return 0

    @property
    def reading_clocks(self) -> int:
        """The clocks of each frame in which the core has to wait for it."""
        return 0

    @property
    def make_up_gain(self) -> float:
        return self.settings.gain or 1.0

    @property
    def stated_gain(self) -> float:
        """The gain that `--gain` stands for."""
        return self.make_up_gain

    @property
    def ignores_electrodes(self) -> bool:
        return False

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the channels."""
        return self.settings.names or (("ECG",) if self.settings.core.channels == 1 else self._usual_names)

    @property
    def _usual_names(self) -> tuple[str, ...]:
        """The names of two or more channels, if the settings give none."""
        count = self.settings.core.channels
        return NAMES[:2] if self.settings.limb_leads and count == 2 else tuple(f"ch{n}" for n in range(count))

    @classmethod
    def usual_leads(cls, options: Mapping[str, Any]) -> tuple[str, ...]:
        """Returns the standard leads that a board's unnamed channels are taken to carry."""
        return NAMES[:2] if options["channels"] == 2 else ()

    def conditioner(self, word: Word) -> Chain:
        """Returns the filters between the decimator, whose output is `word`, and the core."""
        settings = self.settings
        chain = Chain(word)
        if settings.highpass:
            chain = chain.then("highpass", HighPass, settings.core.fs, HIGH_PASS_HZ)
        if settings.mains:
            scale = 1000 / self.uv_per_lsb, self.fraction
            switches = {"other_hz": settings.other_mains, "switchable": settings.switches_notch}
            chain = chain.then("notch", Notch, settings.core.fs, settings.mains, *scale, **switches)
        return chain.then("make_up_gain", Gain, self.make_up_gain, Word(settings.core.bits))

    @property
    def label(self) -> str:
        """Its name in messages."""
        return self.settings.source.upper()

    def fault_in(self, frame: Frame) -> str | None:
        """Returns the cause and the remedy of a fault that the frame reports."""
        return None

    @property
    def advice_if_all_off(self) -> str | None:
        """What to check when every lead reads as off."""
        return None
