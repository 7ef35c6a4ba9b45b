"""The options of a front end. `spec.FrontEnd` adds its source, and all that is derived from the two."""

from dataclasses import dataclass, field

from ..filters.notch import LEAST_SAMPLES_A_CYCLE
from ..options import CHIP, FRONT_END, IN_FRONT_END, Option
from ..parameters import check_gain
from ..spec import Spec
from ..word import nearest
from .baud import Bridge
from .clocking import Divider
from .leads import check_inputs, check_names

HIGHEST_BAUD = 12_000_000
DEFAULT_FS = 500
_WITH_ADC = f"an ADC in {IN_FRONT_END}"


@dataclass(frozen=True, kw_only=True)
class Settings:
    core: Spec = field(default_factory=lambda: Spec(fs=DEFAULT_FS))
    """Unless the host is the source, the gains override its `uv_per_lsb`: see `FrontEnd.spec`.

    Its `notch` stands for `mains`, as the notch of a front end comes ahead of the core.
    """
    source: str = "sar"
    clock_hz: float = 12e6
    baud: int = Option.whole("baud", 1_000_000, 300, HIGHEST_BAUD, "UART baud rate.").field(
        FRONT_END, applies="a board's serial link (build, capture, --block frontend)", examples=(2_000_000,)
    )
    adc_bits: int = Option.whole("adc_bits", 8, 4, 16, "Resolution of the SAR ADC.").field(
        FRONT_END, applies=f"--source sar, in {IN_FRONT_END}", examples=(6, 7)
    )
    adc_rate: float = Option.number(
        "adc_rate", 10_000, 100, 50_000, "ADC sample rate, rounded to a multiple of --fs.", "Hz"
    ).field(FRONT_END, default=10_000, applies=f"--lowpass, in {IN_FRONT_END}", examples=(4000, 6000))
    vref: float = Option.number("vref", 3.3, 0.5, 5.5, "The ADC's full scale.", "V").field(
        FRONT_END, applies=_WITH_ADC, examples=(1.8, 2.5)
    )
    amplifier_gain: float | None = Option.number(
        "amplifier_gain", None, 1, 10_000, "Gain from the electrodes to the ADC. By default it suits the source."
    ).field(FRONT_END, applies=_WITH_ADC, examples=(300, 500))
    lowpass: bool = Option.flag("lowpass", "Convert at --adc-rate, then low-pass and decimate.").field(FRONT_END)
    highpass: bool = Option.flag("highpass", "Add a 0.1 Hz high-pass. It shifts ST levels.").field(FRONT_END)
    mains: int = Option.choice("mains", 0, (0, 50, 60), "Frequency of the mains notch, or 0 for none.").field(
        FRONT_END, applies=f"--block notch and {IN_FRONT_END}; a core takes --notch"
    )
    gain: float | None = Option(
        "gain",
        None,
        "An ECG chip's gain: 1, 2, 3, 4, 6 (by default), 8 or 12. With another source, the digital make-up gain, "
        "which by default gives codes of about 1 µV.",
        lambda value: check_gain("gain", value, 256),
        float,
        (2, 4),
    ).field(FRONT_END, applies=f"--block make_up_gain and {IN_FRONT_END}")
    limb_leads: bool = Option.flag("limb_leads", "Derive the other limb leads from I and II.").field(FRONT_END)
    names: tuple[str, ...] | None = Option(
        "names", None, "The channels' names, as in I,II,V5. By default they suit the source.", check_names, str
    ).field(FRONT_END, examples=("a", "a,b", "b", "b,a"))

    inputs: tuple[int, ...] | None = Option(
        "inputs",
        None,
        "The chip's inputs to use, as in 1,2,3. By default the first ones, but input 2 for one channel of an ADS1292R.",
        check_inputs,
        str,
    ).field(CHIP, examples=("1", "2"))
    ti_kit: bool = Option.flag("ti_kit", "The channels are wired as on TI's ADS1298 kits: V6, I, II, V2-V5, V1.").field(
        CHIP
    )
    right_leg_drive: bool = Option.flag("right_leg_drive", "Drive the right leg against mains.", True).field(CHIP)
    lead_off: bool = Option.flag("lead_off", "Flag loose electrodes, and hold their level.", True).field(CHIP)
    test_signal: bool = Option.flag("test_signal", "Convert the chip's own ±1 mV square wave.").field(CHIP)
    equaliser: bool = Option.flag("equaliser", "Undo the droop of the chip's decimation filter.").field(CHIP)
    guard: bool = True
    """Whether `lead_off` has a `Guard`. A board of 0.2.0 has `RideOut` behind its notch instead."""
    full_margins: bool = True
    """As in `Ads129xSpec`. It also widens the range of an ADS1298's notch."""

    checks_pace: bool = field(default=True, compare=False)
    """Whether to check that the chain keeps up. A stored design skips that: it kept up in its own version."""
    names_a_clock: bool = field(default=True, compare=False)
    """Whether a refusal of the clock searches for one that works. The trials of that search do not."""

    bridge: Bridge | None = field(default=None, compare=False)
    """The USB bridge at the other end of the UART, if it is known."""
    on_bus: bool = field(default=False, compare=False)
    """Whether registers take the place of the serial link. They can switch the notch between 50 and 60 Hz."""
    records: bool = field(default=False, compare=False)
    """Whether the bus has a recorder. A plain ADC's samples may then wait in a FIFO, so that a slow clock serves."""
    uses_other_mains: bool = field(default=False, compare=False)
    """For the model: whether the registers have switched the notch."""

    @property
    def other_mains(self) -> int:
        """The frequency that the notch can be switched to, or 0."""
        other = {50: 60, 60: 50}.get(self.mains, 0)
        return other if self.on_bus and self.core.fs >= LEAST_SAMPLES_A_CYCLE * other else 0

    @property
    def switches_notch(self) -> bool:
        """Whether a register can switch the notch off. One that only `mains` asks for is as it was released."""
        return self.on_bus and bool(self.core.notch)

    @property
    def uart(self) -> Divider:
        return Divider(self.clock_hz, self.baud)

    @property
    def decimation(self) -> int:
        return max(nearest(self.adc_rate / self.core.fs), 2) if self.lowpass else 1

    @property
    def sample_clock(self) -> Divider:
        return Divider(self.clock_hz, self.core.fs * self.decimation)
