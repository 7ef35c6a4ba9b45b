"""The gateware of the core's blocks, one per file. `golden/blocks/` has their models."""

from . import (
    average,
    beat_timer,
    boxcar,
    delay1,
    delay2,
    despiker,
    downsampler,
    fir,
    gain,
    interpolator,
    lead_off,
    r_peak_hpf,
    slew_limiter,
    subtractor,
)

__all__ = [
    "average",
    "beat_timer",
    "boxcar",
    "delay1",
    "delay2",
    "despiker",
    "downsampler",
    "fir",
    "gain",
    "interpolator",
    "lead_off",
    "r_peak_hpf",
    "slew_limiter",
    "subtractor",
]
