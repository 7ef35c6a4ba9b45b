"""The parameters of a core, in physical units, and their checks. `spec.Spec` adds what is derived from them."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from .block import Side
from .errors import IsolineError, check_number, check_whole
from .filters import Filtering
from .options import CORE, PORTS, Option, checked_options, options_of
from .profiles import DEFAULT_PROFILE, PROFILES, owner_of
from .stages import STAGES, stage_options
from .stages.base import OptionalStage

LOWEST_FS = 50
HIGHEST_FS = 10_000
WIDEST_BITS = 24
MOST_CHANNELS = 12
COARSEST_UV = 200
GAIN_STEP = 1 / 16


def check_gain(name: str, value: Any, most: float = 16) -> float:
    gain = check_number(f"the gain {name}", value, GAIN_STEP, most)
    if gain % GAIN_STEP:
        closest = round(gain / GAIN_STEP) * GAIN_STEP
        raise IsolineError(f"the gain {name} is {gain:g}, not a multiple of 1/16; the nearest is {closest:g}")
    return gain


def _gain(name: str, help: str) -> Any:
    option = Option(name, 1.0, help, lambda value: check_gain(name, value), float, (1.5, 2, 4))
    return option.field(CORE, span="1/16 to 16, in steps of 1/16")


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The validated, immutable parameters. Each option of a profile or of a stage is an attribute too."""

    profile: str = Option.choice("profile", DEFAULT_PROFILE, PROFILES, "How the baseline is estimated.").field(
        CORE, applies="the core and its own blocks", examples=tuple(PROFILES)[:2]
    )
    fs: float = Option.number(
        "fs", 360, LOWEST_FS, HIGHEST_FS, "Sample rate of each channel.", "Hz", "the sample rate fs"
    ).field(CORE, examples=(250, 400))
    bits: int = Option.whole("bits", 16, 8, WIDEST_BITS, "Length of the input and output words.").field(
        CORE, applies=f"the SAR controller, {CORE.applies}", examples=(12, 14)
    )
    output_bits: int | None = Option.whole(
        "output_bits", None, 8, WIDEST_BITS, "A shorter output word. Its codes keep their size, so it saturates sooner."
    ).field(PORTS, applies="the core's output", examples=(8, 9))
    channels: int = Option.whole("channels", 1, 1, MOST_CHANNELS, "Number of interleaved channels.").field(
        CORE, applies="stream blocks and the front end", examples=(1, 2, 3)
    )
    uv_per_lsb: float = Option.number("uv_per_lsb", 1, 0.01, COARSEST_UV, "Size of one input code.", "µV").field(
        CORE, examples=(2, 4)
    )
    a1: float = _gain("a1", "Gain before the estimator.")
    a2: float = _gain("a2", "Gain after the subtractor.")
    status: bool = Option.flag("status", "Add the ports lead_off, invalid and saturated.").field(
        CORE, applies="the core's ports"
    )
    notch: int = Option.choice("notch", 0, (0, 50, 60), "Cancel mains hum of this frequency, or none with 0.").field(
        CORE, applies="the core, the front end, and their notches"
    )
    muscle_filter: bool = Option.flag("muscle_filter", "Smooth as much as the muscle noise calls for.").field(
        CORE, applies="the core and the front end"
    )
    beat_channel: int = Option.whole("beat_channel", 0, 0, MOST_CHANNELS - 1, "The channel to find beats in.").field(
        PORTS, applies="a core with --beats and several channels", examples=(0, 1)
    )
    """Every optional stage watches this channel."""

    # Earlier releases had these options as fields. `STAGES` and `PROFILES` describe and check them.
    beats: bool = False
    unreadable: bool = False
    tracker: str = "full"
    hpf_order: int = 4
    hpf_taps: tuple[float, ...] | None = None
    interpolation: str = "quadratic"
    ica_taps: tuple[float, ...] | None = None

    own_options: tuple[tuple[str, Any], ...] = ()
    """The name and value of each other option of the profile or of a stage that is not at its default."""

    def __post_init__(self) -> None:
        checked = checked_options(self)
        channel = check_whole("beat_channel", self.beat_channel, 0, checked["channels"] - 1)
        if self.output_bits is not None:
            checked["output_bits"] = check_whole("output_bits", self.output_bits, 8, checked["bits"])
        for name, value in (checked | self._checked_options()).items():
            object.__setattr__(self, name, value)
        object.__setattr__(self, "beat_channel", channel if self.stages else 0)

    def _checked_options(self) -> dict[str, Any]:
        """Returns the registered options as they are stored. Another profile's may be given only at its default."""
        declared = registered_options()
        values = {name: getattr(self, name) for name in FIELD_NAMES if name in declared} | dict(self.own_options)
        for name, given in values.items():
            if name not in declared:
                raise IsolineError(f"no profile or stage has the option {name}")
            option = declared[name]
            values[name] = None if given is None and option.default is None else option.check(given)
            if values[name] != option.default and owner_of(name) and name not in PROFILES[self.profile].options:
                raise IsolineError(f"{name} belongs to profile {owner_of(name)}, not {self.profile}; drop one of them")
        values |= dict.fromkeys(_brought_in(values), True)
        others = {name: values.pop(name) for name in sorted(values) if name not in FIELD_NAMES}
        return values | {"own_options": tuple(item for item in others.items() if item[1] != declared[item[0]].default)}

    def __getattr__(self, name: str) -> Any:
        if name not in (declared := registered_options()):
            raise AttributeError(f"a specification has no {name!r}")
        return dict(self.own_options).get(name, declared[name].default)

    @property
    def stages(self) -> tuple[type[OptionalStage], ...]:
        """The optional stages that are switched on."""
        return tuple(stage for name, stage in STAGES.items() if getattr(self, name))

    def without_stages(self) -> Self:
        own = tuple(item for item in self.own_options if item[0] not in STAGES)
        return replace(self, own_options=own, **{name: False for name in STAGES if name in FIELD_NAMES})  # type: ignore[arg-type]

    @property
    def filtering(self) -> Filtering:
        return Filtering(self.notch, self.muscle_filter)

    @property
    def codes_per_mv(self) -> float:
        """The codes after A1 for 1 mV at the input."""
        return 1000 / self.uv_per_lsb * self.a1

    def as_dict(self) -> dict[str, Any]:
        """Returns the fields that this profile reads, so that `Spec(**spec.as_dict()) == spec`."""
        stored = [name for name in FIELD_NAMES if name not in registered_options() and name != "beat_channel"]
        for name in ("output_bits", "notch", "muscle_filter"):
            if not getattr(self, name):
                stored.remove(name)
        for stage in STAGES.values():
            options = stage.every_option()
            if stage in self.stages:
                stored += [stage.name, "beat_channel", *(option.name for option in options)]
            else:
                stored += [option.name for option in options if getattr(self, option.name) != option.default]
        stored += [
            name for name in PROFILES[self.profile].options if name in FIELD_NAMES or getattr(self, name) is not None
        ]
        return {name: getattr(self, name) for name in stored}


FIELD_NAMES = tuple(field.name for field in fields(Parameters) if field.name != "own_options")


def registered_options() -> dict[str, Option]:
    """Returns the options of every profile and every stage, by their names."""
    of_profiles = {option.name: option for profile in PROFILES.values() for option in profile.takes}
    of_stages = stage_options()
    if taken := of_stages.keys() & {*of_profiles, *options_of(Parameters)}:
        raise IsolineError(f"a stage has the option {taken.pop()}, and so has the core; rename it")
    return of_profiles | of_stages


def keywords() -> tuple[str, ...]:
    """Returns every keyword that a `Spec` takes."""
    return tuple(dict.fromkeys([*FIELD_NAMES, *registered_options()]))


def stage_keywords() -> tuple[str, ...]:
    """Returns the keywords that concern only the optional stages."""
    return (*stage_options(), "beat_channel")


def _brought_in(values: Mapping[str, Any]) -> set[str]:
    """Returns the switches of all that the stages need which `values` switch on."""
    switches = set[str]()
    needs = set[Side]()
    for name, stage in reversed(STAGES.items()):
        if needed := [output for output in stage.outputs if output in needs]:
            switches |= {name, *(output.port_option for output in needed if output.port_option)}
        if needed or values.get(name):
            needs.update(stage.needs, stage.extends.outputs if stage.extends else ())
    return switches
