"""Options that several commands share, and the TOML file that can supply any option."""

from __future__ import annotations

import functools
import inspect
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import typer

from ..golden.errors import IsolineError
from ..golden.profiles import DEFAULT_PROFILE, PROFILES
from ..golden.sar import SarSpec
from ..golden.spec import Spec

CONFIG_FORMAT = 1
Given = dict[str, Any]

Folder = Annotated[Path, typer.Option("-o", "--out", help="Folder for the results.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")]
Seed = Annotated[int, typer.Option(min=0, max=2**32, help="Seed of everything random.")]
Unit = Annotated[str | None, typer.Option(help="The recording's unit: mV, uV, V, or the size of a count, as in 5uV.")]
Channels = Annotated[
    list[str] | None, typer.Option(help="A channel of the recording, by name or number from 0. Repeat it for more.")
]

FRONT = "Front end"

# Each field of a specification: its type on the command line, its panel in the help, and its help.
FIELDS: dict[str, tuple[type, str, str]] = {
    "profile": (str, "Core", f"{', '.join(PROFILES)}. Default: {DEFAULT_PROFILE}."),
    "fs": (float, "Core", "Sample rate, 50 to 10000 Hz. Default: 360, and on a board 500."),
    "bits": (
        int,
        "Core",
        "Word length, 8 to 24. Default: 16. For the SAR controller 4 to 16, by default 12, and 8 in `adc`.",
    ),
    "channels": (int, "Core", "Interleaved channels, 1 to 12. Default: 1."),
    "uv_per_lsb": (float, "Core", "Size of one code in µV. Default: 1."),
    "a1": (float, "Core", "Gain before the estimator, in steps of 1/16. Default: 1."),
    "a2": (float, "Core", "Gain after the subtractor, in steps of 1/16. Default: 1."),
    "status": (bool, "Core", "Add the ports lead_off, invalid and saturated."),
    "tracker": (str, "Profile paper", "full, no-hpf or low-pass. Default: full."),
    "hpf_order": (int, "Profile paper", "1 to 4. Default: 4."),
    "hpf_taps": (str, "Profile paper", "Your own taps, with commas, or `printed` for the paper's."),
    "interpolation": (str, "Profile paper", "quadratic or linear. Default: quadratic."),
    "fit": (Path, "Profile ica", "A recording to fit to. Its rate is the default for --fs."),
    "fit_unit": (str, "Profile ica", "Its unit, if it does not say."),
    "source": (str, FRONT, "sar, mcp3008 or host. Default: sar."),
    "lowpass": (bool, FRONT, "Convert at --adc-rate, then low-pass and decimate."),
    "highpass": (bool, FRONT, "The 0.1 Hz high-pass. It shifts ST levels."),
    "mains": (int, FRONT, "Notch at 50 or 60 Hz, or 0 for none. Default: 60, with an ADC."),
    "gain": (float, FRONT, "Make-up gain. Default: whatever makes a code about 1 µV."),
    "limb_leads": (bool, FRONT, "Derive the six limb leads from two channels, I and II."),
    "adc_bits": (int, FRONT, "Of the SAR ADC. Default: 8."),
    "adc_rate": (float, FRONT, "In Hz. Default: 10000."),
    "vref": (float, FRONT, "The ADC's full scale in volts. Default: 3.3."),
    "amplifier_gain": (float, FRONT, "From electrodes to ADC. Default: 400 for sar, 1100 for mcp3008."),
    "baud": (int, FRONT, "Default: 1000000."),
    "clock_hz": (float, FRONT, "Default: 12000000."),
    "sample_clocks": (int, "SAR controller", "Clocks of sampling. Default: 1."),
    "settle_clocks": (int, "SAR controller", "Clocks for the DAC to settle before each comparison. Default: 0."),
    "sync_stages": (int, "SAR controller", "Synchroniser flip-flops on the comparator. Default: 0."),
}
SAR_FIELDS = tuple(field.name for field in fields(SarSpec))
SAR_ONLY = tuple(name for name in SAR_FIELDS if name != "bits")
FRONT_END_FIELDS = tuple(name for name, (_, panel, _) in FIELDS.items() if panel == FRONT)
CORE_FIELDS = tuple(field.name for field in fields(Spec))


def core_fields(*without: str) -> tuple[str, ...]:
    """The options that describe a core."""
    return tuple(name for name in FIELDS if name not in SAR_ONLY + FRONT_END_FIELDS + without)


def front_end_fields(*without: str) -> tuple[str, ...]:
    return tuple(name for name in FRONT_END_FIELDS if name not in without)


def with_options(*names: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Add `--config` and the named `FIELDS` to a command. Those that the user sets arrive as its argument `given`."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(command)
        def wrapper(**arguments: Any) -> Any:
            del arguments["config"]
            given = {name: value for name in names if (value := arguments.pop(name)) is not None}
            if "hpf_taps" in given:
                given["hpf_taps"] = _taps(given["hpf_taps"])
            if "fit" in given:
                given = _fitted(given, arguments.get("seed", 0))
            given.pop("fit_unit", None)
            return command(**arguments, **({"given": given} if names else {}))

        config = typer.Option(is_eager=True, callback=_load_config, help="A TOML file of options.")
        added: dict[str, Any] = {"config": Annotated[Path | None, config]}
        for name in names:
            kind, panel, text = FIELDS[name]
            flags = _flag(name) + f"/--no{_flag(name)[1:]}" * (kind is bool)
            added[name] = Annotated[kind | None, typer.Option(flags, help=text, rich_help_panel=panel)]
        own = inspect.signature(command, eval_str=True).parameters.values()
        parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in own if p.name != "given"]
        keyword = inspect.Parameter.KEYWORD_ONLY
        parameters += [inspect.Parameter(name, keyword, default=None, annotation=kind) for name, kind in added.items()]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
        return wrapper

    return decorate


def _fitted(given: Given, seed: int) -> Given:
    """`given`, with what its profile learns from the first channel of the recording `fit` in place of that."""
    from ..cleaning import learn
    from ..golden.signals import resampled
    from .clean import read_like
    from .output import warn

    recording = read_like(given.pop("fit"), given.get("fs"), given.pop("fit_unit", None))
    given.setdefault("fs", recording.fs)
    spec = Spec(**{key: given[key] for key in CORE_FIELDS if key in given})
    lesson = learn(spec, resampled(recording.samples()[:, 0], recording.fs, spec.fs), seed=seed, warn=warn)
    if lesson.tuner:
        raise IsolineError(f"profile {spec.profile} adapts while it runs, so there is nothing to fit; drop --fit")
    return given | {option: getattr(lesson.spec, option) for option in PROFILES[spec.profile].options}


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _taps(text: str) -> tuple[float, ...]:
    from ..golden.hpf import PRINTED_TAPS

    try:
        return PRINTED_TAPS if text == "printed" else tuple(float(tap) for tap in text.split(","))
    except ValueError:
        raise IsolineError(f"--hpf-taps is {text!r}; give numbers with commas between them, or 'printed'") from None


def _load_config(context: typer.Context, path: Path | None) -> Path | None:
    """Keys are flags without their dashes. Those at the top serve every command that has them, and a table named
    after a command serves that one."""
    if path is None:
        return None
    try:
        config = tomllib.loads(path.read_text("utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise IsolineError(f"{path} is not TOML in UTF-8: {error}") from None
    if (found := config.pop("format", CONFIG_FORMAT)) != CONFIG_FORMAT:
        raise IsolineError(f"{path} has format {found!r}, and this isoline reads {CONFIG_FORMAT}; upgrade isoline")

    commands = {name: _by_flag(command) for name, command in _commands(context.find_root().command)}
    own, defaults = _by_flag(context.command), {}
    entries: list[tuple[str | None, str, Any]]
    entries = [(None, key, value) for key, value in config.items() if not isinstance(value, dict)]
    entries += [(name, *entry) for name, table in config.items() if isinstance(table, dict) for entry in table.items()]
    for table, key, value in entries:
        if not any(_flag(key) in flags for name, flags in commands.items() if table in (None, name)):
            where = "any command" if table is None else f"a command {table!r}"
            raise IsolineError(f"{path}: {key!r} is not an option of {where}; see --help")
        if table in (None, context.info_name) and (option := own.get(_flag(key))):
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
    return {flag: option for option in command.params for flag in option.opts}
