"""What the user asked for, and the warnings for whatever of it has no effect."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

from ..golden.errors import IsolineError, LeftOut
from ..golden.profiles import PROFILES
from .fields import FIELDS
from .output import warn

Maker = Callable[[dict[str, Any]], Hashable]


class Given(dict[str, Any]):
    """The values of those `FIELDS` that the user set.

    `flags` has every option that they set, of any kind, on the command line or in a TOML file. `arguments` is
    that command line.
    """

    def __init__(self, values: Mapping[str, Any], flags: Mapping[str, str], arguments: Sequence[str] = ()) -> None:
        super().__init__(values)
        self.flags = dict(flags)
        self.arguments = arguments

    def no_effect(self, *names: str, applies: str | None = None) -> None:
        """Warn once of each of `names` that was set. A field knows by itself where it `applies`."""
        for name in names:
            if name in self.flags:
                where = applies or FIELDS[name].applies or FIELDS[name].group.applies
                warn(f"{self.flags.pop(name)} has no effect here; it applies to {where}")

    def warn_of_unused_fields(self, make: Maker, *spared: str) -> None:
        """Warn of each field that leaves what `make` makes of these options the same, whatever its value."""
        made = make(self)
        for name in FIELDS:
            if (
                (name in self or name == "fit")
                and name in self.flags
                and name not in (*spared, "fit_unit")
                and not self._shapes(name, make, made)
            ):
                self.no_effect(name)

    def _shapes(self, name: str, make: Maker, made: Hashable) -> bool:
        # A fit has by now become the options of its profile.
        keys = PROFILES[self["profile"]].options if name == "fit" else (name,)
        try:
            if make({key: value for key, value in self.items() if key not in keys}) != made:
                return True
        except IsolineError:
            return True
        for value in FIELDS[name].examples:
            try:
                if make(self | {name: value}) != made:
                    return True
            except LeftOut:
                return True
            except IsolineError:
                continue
        return False
