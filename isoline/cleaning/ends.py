"""Mirror padding at both ends of a recording, so that the engine's transients fall outside it."""

import numpy as np

ENDS = ("mirror", "hold")
LEAD_IN_SECONDS = 3.5  # long enough for every profile's filters to fill
HUM_CYCLES = 15  # over which its size and phase are measured


class MirroredEnds:
    """Pads a signal with `lead_in` mirrored samples before it and `lead_out` after it, whatever pieces it comes in.

    Each end is mirrored from at most `span` samples. The start is mirrored twice, so that half of its beats run
    forwards: in the reversed ones, ST looks like a PQ segment. Hum of `hum_cycles` a sample is not mirrored there but
    continued, so that a notch meets the signal in phase.
    """

    _hum_cycles = 0.0  # for a pickle of 0.3.0

    def __init__(self, lead_in: int, lead_out: int, span: int, hum_cycles: float = 0) -> None:
        self._hum_cycles = hum_cycles
        self._lead_in, self._lead_out, self._span = lead_in, lead_out, span
        self._started = not lead_in
        self._recent: np.ndarray = np.zeros(0, np.int64)

    def __call__(self, x: np.ndarray, final: bool) -> np.ndarray:
        lead_in, span = self._lead_in, self._span
        before = x[:0]
        if not self._started:
            x = self._recent = np.concatenate([self._recent, x])
            if len(x) < span and not final:
                return x[:0]
            self._started = True
            self._recent = x[:0]
            start = x[: min(span, lead_in // 2 or 1)]
            hum = _hum_in(start, self._hum_cycles, lead_in)
            before = np.pad(start - hum[lead_in:], (lead_in, 0), "reflect")[:lead_in] + hum[:lead_in]
        self._recent = np.concatenate([self._recent, x[-span:]])[-span:]
        after = np.pad(self._recent, (0, self._lead_out), "reflect")[len(self._recent) :] if final else x[:0]
        return np.concatenate([before, x, after]) if len(before) or len(after) else x


def _hum_in(x: np.ndarray, cycles: float, earlier: int) -> np.ndarray:
    """Returns the hum in `x`, after its continuation to so many `earlier` samples. It is 0 if `x` is too short."""
    if len(x) * cycles < HUM_CYCLES:
        return np.zeros(earlier + len(x), x.dtype)
    window = np.hanning(int(HUM_CYCLES / cycles))
    carrier = np.exp(2j * np.pi * cycles * np.arange(-earlier, len(x)))
    phasors = np.convolve((x - x[0]) / carrier[earlier:], 2 * window / window.sum(), "valid")
    phasors = np.pad(phasors, (earlier + len(window) // 2, (len(window) - 1) // 2), "edge")
    return np.rint((phasors * carrier).real).astype(x.dtype)
