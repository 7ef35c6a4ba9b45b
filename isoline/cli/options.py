"""Options that several commands share."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from ..files import refuse_file_above
from ..golden.options import CHIP, FRONT_END, Option
from ..recordings.units import given_unit
from . import fitting
from .config import load_config
from .defaults import board_default, declared_default, help_of
from .fields import FIELDS, checked_alone, flag
from .given import Given

Folder = Annotated[Path, typer.Option("-o", "--out", help="Folder for the results.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")]
Seed = Annotated[int, typer.Option(min=0, max=2**32, help="Seed of everything random.")]
Unit = Annotated[str | None, typer.Option(help="The recording's unit: mV, uV, V, or the size of a count, as in 5uV.")]
Sheet = Annotated[
    bool | None,
    typer.Option("--sheet/--no-sheet", help="Make --plot a twelve-lead sheet. Default: if I, II and V1-V6 are there."),
]
Channels = Annotated[
    list[str] | None, typer.Option(help="A channel of the recording, by name or number from 0. Repeat it for more.")
]


class Command(TyperCommand):
    """Writes the help of hardware options only when it is asked for, as a board's defaults take a moment to find."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        helps = getattr(self.callback, "helps", {})
        for parameter in self.params:
            if parameter.name in helps:
                parameter.help = helps[parameter.name]()  # type: ignore[attr-defined]
        super().format_help(ctx, formatter)


def usual_default(option: Option) -> str:
    """Returns a core's default, or a board's for an option that only a front end has."""
    return board_default(option) if option.group in (FRONT_END, CHIP) else declared_default(option)


def with_options(
    *chosen: str | Option, default: Callable[[Option], str] = usual_default
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Adds `--config` and these options, or the `FIELDS` of these names, to a command.

    A command with an argument `given` gets their values in that. `default` says what the command makes of one left out.
    """
    options = {option.name: option for option in (FIELDS[each] if isinstance(each, str) else each for each in chosen)}

    def help_for(option: Option) -> str:
        return help_of(option, default(option))

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        own = inspect.signature(command, eval_str=True).parameters

        @functools.wraps(command)
        def wrapper(context: typer.Context, config: Path | None, **arguments: Any) -> Any:
            if arguments.get("out"):
                refuse_file_above(arguments["out"])
            values = {name: value for name in options if (value := arguments.pop(name)) is not None}
            given = _checked(Given(values, _flags_set(context), context.obj or ()), arguments.get("seed", 0))
            return command(**arguments, **({"given": given} if "given" in own else {}))

        config = typer.Option(is_eager=True, callback=load_config, help="A TOML file of options.")
        added: dict[str, Any] = {"context": typer.Context, "config": Annotated[Path | None, config]}
        for name, option in options.items():
            flags = f"{flag(name)}/{flag(f'no_{name}')}" if option.kind is bool else flag(name)
            declared = typer.Option(flags, help=option.help, rich_help_panel=option.group.title)
            added[name] = Annotated[option.kind | None, declared]  # type: ignore[operator]
        keyword = inspect.Parameter.KEYWORD_ONLY
        parameters = [parameter.replace(kind=keyword) for parameter in own.values() if parameter.name != "given"]
        parameters += [inspect.Parameter(name, keyword, default=None, annotation=kind) for name, kind in added.items()]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        wrapper.helps = {name: functools.partial(help_for, option) for name, option in options.items()}  # type: ignore[attr-defined]
        return wrapper

    return decorate


def _flags_set(context: typer.Context) -> dict[str, str]:
    """The flag of each option that has not kept its default."""
    flags = {}
    for option in context.command.params:
        source = context.get_parameter_source(str(option.name))
        if source is not None and source.name != "DEFAULT":
            switched_off = option.secondary_opts and not context.params[str(option.name)]
            flags[str(option.name)] = (option.secondary_opts if switched_off else option.opts)[-1]
    return flags


def _checked(given: Given, seed: int) -> Given:
    given.update({name: checked_alone(name, value) for name, value in given.items()})
    if "fit_unit" in given:
        given_unit(given["fit_unit"])
    if "fit" in given:
        fitting.fit(given, seed)
    else:
        given.no_effect("fit_unit")
    given.pop("fit_unit", None)
    return given
