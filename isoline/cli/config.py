"""The TOML file that can supply any option."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

from ..golden.errors import IsolineError
from .fields import flag

CONFIG_FORMAT = 1
SHARED_TABLES = {"boards": "build"}  # the wiring that `boards` prints must be that of the build


def load_config(context: typer.Context, path: Path | None) -> Path | None:
    """Makes the file's options the command's defaults. Keys are flags without their dashes.

    Top-level keys apply to every command that has them, and a table named after a command applies to that one.
    """
    if path is None:
        return None
    try:
        config = tomllib.loads(path.read_text("utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise IsolineError(f"{path} is not TOML in UTF-8: {error}") from None
    if (found := config.pop("format", CONFIG_FORMAT)) != CONFIG_FORMAT:
        raise IsolineError(f"{path} has format {found!r}, and this isoline reads {CONFIG_FORMAT}; upgrade isoline")

    commands = {name: _by_flag(command) for name, command in _commands(context.find_root().command)}
    own = _by_flag(context.command)
    own_tables = None, context.info_name, SHARED_TABLES.get(str(context.info_name))
    defaults = {}
    entries: list[tuple[str | None, str, Any]]
    entries = [(None, key, value) for key, value in config.items() if not isinstance(value, dict)]
    entries += [(name, *entry) for name, table in config.items() if isinstance(table, dict) for entry in table.items()]
    for table, key, value in entries:
        if not any(flag(key) in flags for name, flags in commands.items() if table in (None, name)):
            where = "any command" if table is None else f"a command {table!r}"
            raise IsolineError(f"{path}: {key!r} is not an option of {where}; see --help")
        if table in own_tables and (option := own.get(flag(key))):
            if table is None and isinstance(value, bool) and not option.is_flag:
                continue  # a switch of the hardware, such as `episodes`, which here names a file
            # As text, values get the same checks as on the command line.
            words = [str(item) for item in (value if isinstance(value, list) else [value])]
            defaults[option.name] = words if option.multiple else ",".join(words)
    context.default_map = defaults
    return path


def _commands(group: Any) -> Iterator[tuple[str, Any]]:
    for name, command in getattr(group, "commands", {}).items():
        yield name, command
        yield from _commands(command)


def _by_flag(command: Any) -> dict[str, Any]:
    return {name: option for option in command.params for name in option.opts}
