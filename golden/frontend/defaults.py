"""Builds a front end from a flat table of options. The source and the board decide the defaults."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from ..errors import IsolineError, LeftOut, check_choice
from ..parameters import stage_keywords
from ..profiles import DEFAULT_PROFILE
from ..recorder import with_recorders_needs
from ..spec import Spec
from ..stages import STAGES
from . import limb_leads
from .leads import check_names, place_of
from .settings import DEFAULT_FS
from .sources import SOURCES
from .spec import FrontEnd

LOWEST_FS_FOR_NOTCH = 150


def default_front_end(
    options: Mapping[str, Any], clock_hz: float = FrontEnd.clock_hz, is_small: bool = False
) -> FrontEnd:
    """Returns the front end for `options`, ignoring unrelated ones. `is_small` picks a small FPGA's defaults."""
    options = with_recorders_needs(options)
    check_choice("source", options.get("source", FrontEnd.source), SOURCES)
    source = SOURCES[options.get("source", FrontEnd.source)]
    if "uv_per_lsb" in options and source.scale_flags:
        raise IsolineError(f"with an ADC, the size of a code follows from {source.scale_flags}; drop --uv-per-lsb")
    usual: dict[str, Any] = {"fs": DEFAULT_FS, "clock_hz": clock_hz}
    # A host can wait for a slow design. It is held to real time only where the user states the clock.
    usual["checks_pace"] = source.is_paced or "clock_hz" in options
    if is_small and options.get("latency") is None:
        usual["profile"] = "monitor"
    usual |= source.defaults(options, is_small)
    if options.get("recorder"):
        usual |= source.defaults_with_recorder(options)
        if options.get("profile", usual.get("profile", DEFAULT_PROFILE)) == DEFAULT_PROFILE:
            usual["latency"] = 1  # a longer delay line would be the largest memory beside the ring
    if names := options.get("names") and check_names(options["names"]):
        usual["channels"] = len(names)
    spec = Spec.among({name: value for name, value in {**usual, **options}.items() if name not in stage_keywords()})

    # A default holds only where the rate and the leads allow it.
    names = names or source.usual_leads({**options, "channels": spec.channels})
    has = [place_of(lead, names) is not None for lead in limb_leads.NAMES]
    usual["limb_leads"] &= all(has[:2]) and not any(has[2:])
    if spec.fs < LOWEST_FS_FOR_NOTCH:
        usual["mains"] = 0
    if "notch" in options:
        usual["mains"] = spec.notch
        if options.get("mains", spec.notch) != spec.notch:
            raise IsolineError(f"notch is {spec.notch}, and mains is {options['mains']}; give only one of them")
    switches = {name: options.get(name, usual.get(name, False) and _allows(spec, name)) for name in STAGES}
    of_stages = switches | {"beat_channel": options.get("beat_channel", place_of("II", names) or 0)}
    for stage in replace(spec, **switches).stages:
        of_stages |= stage.board_defaults
        of_stages |= {each.name: options[each.name] for each in stage.options if each.name in options}
    if any(switches.values()):
        spec = replace(spec, **of_stages)
    chosen = {**usual, **options, "on_bus": bool(options.get("bus")), "records": bool(options.get("recorder"))}
    return FrontEnd(core=spec, **{each.name: chosen[each.name] for each in fields(FrontEnd) if each.name in chosen})


def with_own_source(name: str, options: Mapping[str, Any]) -> FrontEnd:
    """Returns the front end around the block `name`, which is the gateware of the source of that name."""
    if options.get("source", name) != name:
        raise LeftOut(f"--source {options['source']} leaves the block {name} out; drop one of them")
    return default_front_end({**options, "source": name})


def _allows(spec: Spec, stage: str) -> bool:
    try:
        return bool(replace(spec, **{stage: True}).core.optional_stages)  # type: ignore[arg-type]
    except IsolineError:
        return False
