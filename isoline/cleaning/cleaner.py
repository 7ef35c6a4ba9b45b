"""Removing baseline wander from samples in mV."""

import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..golden import jit
from ..golden.errors import IsolineError, check_choice, check_whole
from ..golden.filters import Filtering
from ..golden.parameters import WIDEST_BITS, keywords, stage_keywords
from ..golden.profiles import DEFAULT_PROFILE, PROFILES, FitResult
from ..golden.spec import Spec
from ..golden.word import Codes, Floats, Word
from ..progress import progress
from . import engines, scaling
from .amplitude import UnitCheck, check_unit
from .ends import ENDS, LEAD_IN_SECONDS, MirroredEnds
from .gaps import GapFiller
from .leads import DerivedLeads

USUAL_BITS = 16
FILTER_OVERSHOOT = 2  # the filters saturate unseen, so their input must leave room
MOST_CHANNELS = 256
HUGE_MV = 1e30  # far past any word, and far from the overflow of a float
PIECE = 48 * 1024  # samples at a time: few enough to stay in the processor's cache


class OutOfRange(IsolineError):
    """The signal does not fit the word."""


def clean(
    ecg_mv: ArrayLike, fs: float, *, profile: str = DEFAULT_PROFILE, engine: str = "model", **options: Any
) -> Floats:
    """Returns `ecg_mv` without its baseline wander: in mV, of the same shape, and aligned with it in time.

    Samples lie on axis 0 and channels on axis 1. NaN marks a gap, and stays NaN. `engine` is `float`, `model`, `icarus`
    or `verilator`; the last three agree bit for bit. `options` are further fields of `Spec`, or the `leads`, `ends`,
    `reference`, `seed` and `warn` of `Cleaner`. By default the reference is the ECG itself, and the leads are a
    DataFrame's columns. Unless `bits` is given, words are 16 bits and widen when the signal needs it. Nothing is
    clipped: what does not fit is an error. `notch=50` or `60` also removes hum, and `muscle_filter=True` muscle noise.
    """
    x = _as_array(ecg_mv)
    if not x.size:
        raise IsolineError("the ECG has no samples; pass at least one")
    channels = x.shape[1] if x.ndim == 2 else 1
    if channels > MOST_CHANNELS:
        raise IsolineError(f"the ECG has shape {x.shape}, so {channels} channels; put samples on axis 0 (transpose it)")

    jit.expect(x.size)
    warn = options.get("warn", warnings.warn)
    if channels > len(x):
        warn(f"the ECG has shape {x.shape}, so {channels} channels of {len(x)} samples; put samples on axis 0")

    learns = isinstance(profile, str) and profile in PROFILES and PROFILES[profile].learns
    if learns and options.get("reference") is None:
        options["reference"] = x

    options.setdefault("leads", getattr(ecg_mv, "columns", None))
    if "channels" in options:
        raise IsolineError("the count of channels follows from the ECG's shape; drop channels")

    def run(**width: Any) -> Floats:
        cleaner = Cleaner(fs, channels=channels, profile=profile, engine=engine, checks_unit=False, **width, **options)
        y = np.empty(x.shape)
        done = 0
        size = PIECE - PIECE % cleaner.fits[0].spec.core.period  # so that no stage has samples left over
        with progress(f"cleaning ({engine})", len(x)) as advance:
            for start in range(0, len(x), size):
                piece = x[start : start + size]
                _refuse_huge(piece, start)
                piece = cleaner._push_checked(piece)
                y[done : done + len(piece)] = piece
                done += len(piece)
                del piece  # so that the next one uses its memory, which is still in the cache
                if engine == "verilator":
                    advance(size)
        y[done:] = cleaner.finish()
        return y

    try:
        y = run() if "bits" in options else run(bits=USUAL_BITS)
    except OutOfRange:
        if "bits" in options:
            raise
        y = run(bits=WIDEST_BITS)
    if channels <= len(x):
        check_unit(x, fs, warn, Filtering(options.get("notch", 0), options.get("muscle_filter", False)))
    return y


class Cleaner:
    """The streaming form of `clean`: `push` samples as they come, and call `finish` at the end.

    Concatenated, the results equal `clean` of the whole signal, however it was cut. They run `latency_samples` behind
    the input, and up to 3 s more after a gap. Words are 24 bits unless `bits` is given. The engines `float` and
    `icarus` return nothing until `finish`. With `verilator`, one `push` of a long run may wait for a compiler.

    The profiles `adaptive` and `ica` learn from `reference`: an ECG in mV at the same rate, with one channel or as many
    as the input, or a function that returns its blocks. They use `seed`, and send their warnings to `warn`. `adaptive`
    returns its output in frames of 5 s.

    `leads` names the channels. If I and II are among them, the other limb leads keep their linear relations to those.
    `ends` is the padding around the signal: its `mirror` image, or with `hold` nothing before it and its last level
    after it, as in version 0.1.0. An option set to the only value that 0.1.0 had, such as `zero="mean"`, asks for that
    version's results, and so makes `hold` the default. With `checks_unit`, `warn` is told if the amplitude of the first
    15 s is implausible for an ECG, or if they have hum that `notch` does not remove.
    """

    def __init__(
        self,
        fs: float,
        *,
        channels: int = 1,
        profile: str = DEFAULT_PROFILE,
        engine: str = "model",
        reference: ArrayLike | Callable[[], Iterable[Floats]] | None = None,
        seed: int = 0,
        warn: Callable[[str], None] = warnings.warn,
        leads: Sequence[object] | None = None,
        ends: str | None = None,
        checks_unit: bool = True,
        **options: Any,
    ) -> None:
        check_choice("engine", engine, engines.ENGINES)
        of_ports = "status", *stage_keywords()
        for name in options:
            check_choice("an option", name, [keyword for keyword in keywords() if keyword not in of_ports])
        self.spec = _shared(Spec(fs=fs, profile=profile, **{"bits": WIDEST_BITS, **options}))
        channels = check_whole("channels", channels, 1, MOST_CHANNELS)
        self.fits = [learn(self.spec, reference, n, channels, seed, warn) for n in range(channels)]
        """For each channel, the specification that it runs and its tuner, if any."""
        if leads is not None and (isinstance(leads, str) or len(leads) != channels):
            raise IsolineError(f"leads must be a list of {channels} name(s), one for each channel")
        if ends is None:
            former = PROFILES[profile].former_defaults.items()
            ends = "hold" if any(getattr(self.spec, name) == value for name, value in former) else "mirror"
        check_choice("ends", ends, ENDS)

        self._derived = DerivedLeads([] if leads is None else list(leads))
        residuals = [learn(self.spec, reference, n, channels, seed, warn) for n in self._derived.places]
        self._channels = [_Channel(fitted, engine, ends == "mirror") for fitted in self.fits + residuals]
        self._is_1d = channels == 1
        self._finished = False
        self._unit_check = UnitCheck(self.spec.fs, warn, self.spec.filtering) if checks_unit else None

    @property
    def latency_samples(self) -> int:
        return self.fits[0].spec.latency_samples

    def push(self, ecg_mv: ArrayLike) -> Floats:
        """Takes any number of samples, and returns the cleaned ones that are now ready."""
        return self._push_checked(as_samples(ecg_mv))

    def _push_checked(self, x: Floats) -> Floats:
        columns = x[:, None] if x.ndim == 1 else x
        if not len(x):
            columns = np.zeros((0, len(self.fits)))
        elif columns.shape[1] != len(self.fits):
            raise IsolineError(f"the samples have shape {x.shape}; give (samples, {len(self.fits)} channels)")
        else:
            self._is_1d = x.ndim == 1
        return self._step(columns, final=False)

    def finish(self) -> Floats:
        """Ends the signal, and returns the remaining cleaned samples."""
        return self._step(np.zeros((0, len(self.fits))), final=True)

    def _step(self, columns: Floats, final: bool) -> Floats:
        if self._finished:
            raise IsolineError("this Cleaner has finished or failed; make a new one for the next signal")
        self._finished = True  # an error below leaves the channels out of step
        for channel, column in zip(self._channels, self._derived.with_residuals(columns).T, strict=True):
            channel.push(column, final)
        self._finished = final
        if self._unit_check:
            self._unit_check.push(columns, final)
        count = min(len(channel.ready) for channel in self._channels)
        taken = [channel.take(count) for channel in self._channels]
        return taken[0] if self._is_1d else self._derived.joined(np.column_stack(taken))


def learn(
    spec: Spec,
    reference: ArrayLike | Callable[[], Iterable[Floats]] | None,
    channel: int = 0,
    channels: int = 1,
    seed: int = 0,
    warn: Callable[[str], None] = warnings.warn,
) -> FitResult:
    """Returns what the profile of `spec` learns from one channel of `reference`."""
    profile = PROFILES[spec.profile]
    if reference is not None and not profile.learns:
        learners = " or ".join(name for name, other in PROFILES.items() if other.learns)
        raise IsolineError(f"profile {spec.profile} does not learn from a recording; give none, or use {learners}")

    def pieces() -> Iterable[Floats]:
        if reference is None:
            raise IsolineError(f"profile {spec.profile} learns from a recording; pass one as reference")
        for block in reference() if callable(reference) else [as_samples(reference)]:
            columns = block[:, None] if block.ndim == 1 else block
            if columns.shape[1] not in (1, channels):
                raise IsolineError(f"the reference has {columns.shape[1]} channels; give it 1 or {channels}")
            yield np.rint(columns[:, channel % columns.shape[1]] * (1000 / spec.uv_per_lsb))

    return profile.learn(spec, pieces(), check_whole("seed", seed, 0, 2**32), warn)


class _Channel:
    """Cleans one channel: scales it to codes, fills gaps, pads, runs the engine, aligns, and restores the gaps."""

    def __init__(self, fitted: FitResult, engine: str, mirrored: bool) -> None:
        spec = _shared(fitted.spec)
        self._tuner = fitted.tuner
        self._spec = spec
        self._live = engine in engines.LIVE_ENGINES
        self._codes_per_mv = 1000 / spec.uv_per_lsb
        self._input_share = 1 / max(spec.a1 * (FILTER_OVERSHOOT if spec.filtering else 1), 1)
        word = spec.core.word_in
        self._input_limits = word.lowest * self._input_share, word.highest * self._input_share
        self._fill = GapFiller(spec.fs, self._codes_per_mv)
        self._engine = engines.start(engine, spec)
        self._started = False
        latency, period = spec.latency_samples, spec.core.estimator.period
        # Whole periods keep the decimation phase. Mirroring only what the first output waits for adds no latency.
        lead_in = math.ceil(LEAD_IN_SECONDS * spec.fs / period) * period if mirrored and latency else 0
        self._ends = MirroredEnds(lead_in, latency, latency + 1, spec.notch / spec.fs) if mirrored else None
        self._to_discard = latency + lead_in
        self._kept: list[np.ndarray] = []
        self._missing = np.zeros(0, bool)
        self.ready = np.zeros(0)

    def take(self, count: int) -> Floats:
        taken = self.ready[:count]
        self.ready = self.ready[count:].copy()  # a view would keep the whole piece in memory
        return taken

    def push(self, x: Floats, final: bool) -> None:
        codes, fit = scaling.nearest_codes(x, self._codes_per_mv, *self._input_limits)
        # Fast path: most pieces have no gap in them or just before them.
        if fit and len(x) and self._fill.is_idle and not final:
            self._started = True
            self._fill.remember(codes)
            self._missing = np.concatenate([self._missing, np.zeros(len(x), bool)])
        else:
            codes = self._with_gaps_filled(x, final)
        if not self._started:
            return
        self._kept.append(self._ends(codes, final) if self._ends else codes)
        if self._live or final:
            self._run(final)

    def _with_gaps_filled(self, x: Floats, final: bool) -> Codes:
        missing = np.isnan(x)
        if not self._started:
            lead = len(x) if missing.all() else int(missing.argmin())
            self.ready = np.concatenate([self.ready, x[:lead]])
            x = x[lead:]
            missing = missing[lead:]
            self._started = len(x) > 0
            if not self._started:
                return np.zeros(0, np.int64)
        self._missing = np.concatenate([self._missing, missing])
        x = np.rint(x * self._codes_per_mv)
        if final and not self._ends:
            # The end is treated as a gap, long enough to flush the last sample out.
            x = np.concatenate([x, np.full(self._spec.latency_samples, np.nan)])
        codes, fit = scaling.nearest_codes(self._fill(x, final), 1.0, *self._input_limits)
        if not fit:
            raise self._out_of_range("input", self._spec.core.word_in, self._input_share)
        return codes

    def _run(self, final: bool) -> None:
        codes = self._kept[0] if len(self._kept) == 1 else np.concatenate(self._kept)
        self._kept = []
        sides = {}
        if self._tuner:
            size = self._tuner.frame_length
            codes, *self._kept = np.split(codes, [len(codes) if final else len(codes) // size * size])
            frames = [self._tuner(codes[start : start + size]) for start in range(0, len(codes), size)]
            if not frames:
                return
            sides = {name: np.concatenate([frame[name] for frame in frames]) for name in frames[0]}
        y = self._engine(codes, **sides)
        y, self._to_discard = y[self._to_discard :], max(self._to_discard - len(y), 0)
        # An input may touch the rails. An output that does may have been clipped.
        word = self._spec.core.word_out
        share = min(self._spec.a2, 1.0)
        y, fit = scaling.as_millivolts(y, self._codes_per_mv, word.lowest * share + 1, word.highest * share - 1)
        if not fit:
            raise self._out_of_range("output", word, share)
        missing = self._missing[: len(y)]
        self._missing = self._missing[len(y) :]
        if missing.any():
            y[missing] = np.nan
        self.ready = np.concatenate([self.ready, y]) if len(self.ready) else y

    def _out_of_range(self, role: str, word: Word, share: float) -> OutOfRange:
        limit = -word.lowest * share / self._codes_per_mv
        remedy = "check that the unit is mV" if word.bits == WIDEST_BITS else "ask for more bits"
        return OutOfRange(f"the {role} goes past the ±{limit:g} mV that {word.bits} bits hold; {remedy}")


@lru_cache(maxsize=32)
def _shared(spec: Spec) -> Spec:
    """Returns one object for equal specifications, so that their cached properties are computed once."""
    return spec


def as_samples(ecg_mv: ArrayLike) -> Floats:
    x = _as_array(ecg_mv)
    _refuse_huge(x)
    return x


def _as_array(ecg_mv: ArrayLike) -> Floats:
    try:
        if np.iscomplexobj(ecg_mv):
            raise TypeError
        if hasattr(ecg_mv, "isna"):  # pandas has its own missing values, such as NA
            x = np.where(ecg_mv.isna(), np.nan, ecg_mv.to_numpy()).astype(float)  # type: ignore[union-attr]
        elif np.ma.isMaskedArray(ecg_mv):
            x = np.ma.filled(ecg_mv.astype(float), np.nan)
        else:
            x = np.asarray(ecg_mv, float)
    except (TypeError, ValueError):
        raise IsolineError("the ECG must be an array of real numbers, in mV") from None
    if x.ndim not in (1, 2):
        raise IsolineError(f"the ECG has shape {x.shape}; give (samples,) or (samples, channels)")
    return x


def _refuse_huge(x: Floats, first: int = 0) -> None:
    """Refuses infinite and absurdly large samples. `first` is the index of `x[0]` in the whole signal."""
    if scaling.any_beyond(x.ravel("K"), HUGE_MV):
        place = tuple(np.argwhere(np.abs(x) > HUGE_MV)[0])
        sample = f"sample {first + place[0]}"
        if np.isinf(x[place]):
            raise IsolineError(f"{sample} is infinite; mark gaps with NaN")
        raise IsolineError(f"{sample} is {x[place]:g}; mark gaps with NaN, or check that the unit is mV")
