"""The import paths of earlier versions whose files have moved. They still work, and give the same objects."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType


def _into(old: str, new: str, names: str) -> dict[str, tuple[str, ...]]:
    return {f"{old}.{name}": (f"{new}.{name}",) for name in names.split()}


_BLOCKS = "average boxcar despiker downsampler fir gain interpolator lead_off slew_limiter subtractor"
_DIAGNOSTIC = "diagnostic diagnostic.ideal diagnostic.plan diagnostic.program"
_BEATS = "beats beats.background beats.ideal beats.network beats.plan beats.program beats.weights"

# Each old module, and the modules that now hold its names. All are below `isoline`.
MOVED = {
    **_into("golden", "golden.blocks", _BLOCKS),
    **_into("golden", "golden.profiles", f"adaptive ica monitor paper {_DIAGNOSTIC}"),
    **_into("golden", "golden.stages", _BEATS),
    **_into("golden", "golden.frontend", "clocking highpass limb_leads mcp3008 protocol"),
    **dict.fromkeys(("golden.notch", "golden.frontend.notch"), ("golden.filters.notch",)),
    **_into("golden", "golden.measure", "adc_tests iec metrics signals"),
    "golden.adaptation": ("golden.profiles.adaptive.tuning",),
    "golden.butterworth": ("golden.frontend.lowpass",),
    "golden.delay": ("golden.blocks.delay1", "golden.blocks.delay2"),
    "golden.hpf": ("golden.blocks.r_peak_hpf",),
    "golden.khn": ("golden.blocks.biquad",),
    "golden.lowpass": ("golden.profiles.fir_design",),
    "golden.program": ("golden.machine.program",),
    **_into("hdl", "hdl.blocks", f"{_BLOCKS} delay1 delay2"),
    **_into("hdl", "hdl.frontend", "framer highpass limb_leads mcp3008 sample_clock uart"),
    **dict.fromkeys(("hdl.beats", "hdl.background"), ("hdl.stages.beats",)),
    "hdl.front_designs": ("hdl.frontend.designs", "hdl.frontend.sources.adc", "hdl.frontend.sources.mcp3008"),
    "hdl.host_source": ("hdl.frontend.host_source", "hdl.frontend.byte_buffer"),
    "hdl.hpf": ("hdl.blocks.r_peak_hpf",),
    **{name: (f"cleaning.{name}",) for name in ("amplitude", "beat_files", "ends", "engines", "gaps", "scaling")},
    **{name: (f"pictures.{name}",) for name in ("digest", "plots", "report", "sheet")},
    "aliases": ("compat.aliases",),
    "blocks": ("hdl.catalog",),
    "capturing": ("capture.recorder",),
    "finding_beats": ("cleaning.beats",),
    "leads": ("cleaning.leads",),
    "live_view": ("capture.live_view",),
    "manifests": ("generating.manifests",),
    "pipeline": ("cleaning.recording",),
    "pulse": ("capture.heart_rate",),
    "replaying": ("capture.replay",),
    "sim.electrodes": ("sim.stimulus.electrodes",),
    "sim.virtual_board": ("sim.engines.virtual_board",),
}
RENAMED = {"Hpf": "RPeakHpf", "Adaptation": "CutoffSearch", "Pulse": "HeartRate", "Plan": "DetectorPlan"}


class _Finder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        is_moved = name.startswith("isoline.") and name.removeprefix("isoline.") in MOVED
        return ModuleSpec(name, self, is_package=True) if is_moved else None

    def exec_module(self, module: ModuleType) -> None:
        for home in MOVED[module.__name__.removeprefix("isoline.")]:
            names = vars(import_module(f"isoline.{home}"))
            vars(module).update({name: value for name, value in names.items() if not name.startswith("__")})
        vars(module).update({old: vars(module)[new] for old, new in RENAMED.items() if new in vars(module)})


def install() -> None:
    sys.meta_path.append(_Finder())
