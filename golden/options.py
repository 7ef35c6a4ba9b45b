"""The one declaration of an option. Its check, its flag, its TOML key and its help all follow from that.

Declare a new one as a field of `Parameters`, `Interface`, `SarSpec` or the front end's `Settings`:

    adc_bits: int = Option.whole("adc_bits", 8, 4, 16, "Resolution of the SAR ADC.").field(FRONT_END, examples=(6, 7))

Its lint, and the warning where it has no effect, try the `examples`. Add it to `EFFECTS` in
`tests/isoline/test_options.py`, and a field of `Settings` also to its source's `own_settings`.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Collection
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

from .errors import IsolineError, check_choice, check_number, check_whole

LARGEST_TAPS = 8  # the limit on the sum of their magnitudes


class Group(NamedTuple):
    title: str
    """The panel of `--help` that shows its options."""
    applies: str
    """Where its options have an effect. The warning about an option without effect ends with this."""


IN_FRONT_END = "the front end (build, capture --simulate, --block frontend)"
CORE = Group("Core", "the core, and those of its blocks that it shapes")
PORTS = Group("Ports", "the ports of the core and of other stream blocks")
FRONT_END = Group("Front end", IN_FRONT_END)
CHIP = Group("ECG chip", f"the sources ads1292r to ads1298, in {IN_FRONT_END}")
BUS = Group("Bus", "a design with --bus")
SAR = Group("SAR controller", "the SAR controller (--block sar or all, verify --formal, adc)")


@dataclass(frozen=True)
class Option:
    """An option, which users set as `<name>=...` in Python or by `--<name>`. A profile reads it as `spec.<name>`.

    Make one with `number`, `whole`, `choice`, `flag` or `taps`.
    """

    name: str
    default: Any
    help: str
    check: Callable[[Any], Any]
    """Returns a value as it is stored, or raises `IsolineError`."""
    kind: type | None
    """Its type on the command line. With None it has no flag."""
    examples: tuple[Any, ...] = ()
    """Some valid values. If none of them changes a design, the option has no effect on that design."""
    parse: Callable[[Any], Any] = lambda value: value
    """Converts what the command line gives."""
    span: str = ""
    """Its valid values, in words."""
    group: Group = CORE
    applies: str = ""
    """Where it has an effect, if that differs from its group."""

    def field(self, group: Group, **changes: Any) -> Any:
        """Returns the dataclass field that this option declares."""
        option = replace(self, group=group, **changes)
        return dataclasses.field(default=option.default, metadata={"option": option})

    @classmethod
    def number(
        cls, name: str, default: float | None, low: float, high: float, help: str, unit: str = "", called: str = ""
    ) -> Option:
        """Returns an option that takes a real number. Errors name it as `called`, if that is given."""

        def check(value: Any) -> float:
            return check_number(called or name, value, low, high, unit)

        span = f"{low:g} to {high:g} {unit}".strip()
        return cls(name, None if default is None else float(default), help, check, float, (low, high), span=span)

    @classmethod
    def whole(cls, name: str, default: int | None, low: int, high: int, help: str) -> Option:
        span = f"{low} to {high}"
        return cls(name, default, help, lambda value: check_whole(name, value, low, high), int, (low, high), span=span)

    @classmethod
    def choice(cls, name: str, default: Any, choices: Collection[Any], help: str) -> Option:
        def check(value: Any) -> Any:
            check_choice(name, value, choices)
            return value

        return cls(name, default, help, check, type(default), tuple(choices), span=", ".join(map(str, choices)))

    @classmethod
    def flag(cls, name: str, help: str, default: bool = False) -> Option:
        return replace(cls.choice(name, default, (False, True), help), span="")

    @classmethod
    def taps(cls, name: str, most: int, help: str, named: dict[str, tuple[float, ...]] | None = None) -> Option:
        """Returns an option for 2 to `most` filter taps, or None. It has a flag only if there are `named` lists."""

        def check(value: Any) -> tuple[float, ...] | None:
            if value is None:
                return None
            if isinstance(value, str) or not hasattr(value, "__len__") or not 2 <= len(value) <= most:
                raise IsolineError(f"{name} must be a list of 2 to {most} numbers")
            taps = tuple(check_number(f"a tap of {name}", tap, -LARGEST_TAPS, LARGEST_TAPS) for tap in value)
            size = sum(map(abs, taps))
            if not 0 < size <= LARGEST_TAPS:
                raise IsolineError(
                    f"the sizes of {name} add up to {size:g}; keep that above 0 and at most {LARGEST_TAPS}"
                )
            return taps

        def parse(text: str) -> tuple[float, ...]:
            try:
                return (named or {}).get(text) or tuple(float(tap) for tap in text.split(","))
            except ValueError:
                choices = " or ".join(map(repr, named or ()))
                raise IsolineError(f"{name} is {text!r}; give numbers with commas between them, or {choices}") from None

        return cls(name, None, help, check, str if named else None, ((1, -1),), parse)


def options_of(declaring: Any) -> dict[str, Option]:
    """Returns the options among the fields of a dataclass, by their names."""
    return {each.name: each.metadata["option"] for each in fields(declaring) if "option" in each.metadata}


def checked_options(declaring: Any) -> dict[str, Any]:
    """Returns the value of each such field as it is stored, or raises `IsolineError`. None stands for a default."""
    given = {name: getattr(declaring, name) for name in options_of(declaring)}
    return {
        name: None if given[name] is None and option.default is None else option.check(given[name])
        for name, option in options_of(declaring).items()
    }
