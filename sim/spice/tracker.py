"""The tracker paper's switched-capacitor circuit.

Each decimated sample (40 Hz, the clock `tick`) is a train of short phases, so that every stage settles before the next
reads it and no delay is added. Capacitors are larger than on a chip, which only helps the solver.

The paper's phases are half periods. Delay2 is a ring of capacitors, one for each sample.
"""

from dataclasses import replace

import numpy as np

from ...golden.block import Chain
from ...golden.blocks.fir import Fir
from ...golden.blocks.r_peak_hpf import centre_of
from ...golden.profiles.paper import INTERPOLATIONS
from ...golden.spec import Spec
from ...golden.word import Floats
from .comparison import Check, Comparison
from .netlist import Netlist, simulate

FARADS = 1e-9
PHASE_SECONDS = 10e-6
PHASES = 11
SAMPLED_AT = 1.87  # phases into a decimated sample, when the input's switch opens
SWING_VOLTS = 0.4
MAX_ERROR_PERCENT = 2.0


class Circuit(Netlist):
    """The tracker's netlist, for the taps and dividers of `spec`."""

    phase_seconds = PHASE_SECONDS

    def __init__(self, spec: Spec) -> None:
        super().__init__("Switched-capacitor baseline tracker")
        self.cores = {kind: replace(spec, tracker="full", interpolation=kind).core for kind in INTERPOLATIONS}
        chain = self.cores["linear"].estimator
        hpf = chain.parts()["hpf"]
        assert isinstance(chain, Chain) and isinstance(hpf, Fir)
        self.taps = hpf.taps
        self.fs = spec.fs
        self.decimation = chain.blocks[0].down
        self.periods = {"tick": self.decimation / spec.fs, "knot": chain.period / spec.fs}
        self._clocks = set[str]()

    def clock(self, rate: str, phase: int) -> str:
        if (node := f"{rate}{phase}") not in self._clocks:
            self._clocks.add(node)
            self._pulses(node, 0, phase, self.periods[rate])
        return node

    def _pulses(self, node: str, start: float, phase: int, period: float) -> None:
        delay, *shape = (np.array([phase + 0.1, 0.05, 0.05, 0.7]) * self.phase_seconds).tolist()
        self.add("v", node, 0, f"pulse(0 1 {start + delay:.13g}", *shape, f"{period:.13g})")

    def sampler(self, source: str, out: str) -> str:
        return self.hold(source, out, self.clock("tick", 1))

    def subtractor(self, a: str, b: str, out: str, phase: int) -> str:
        return self.sum([(a, 1), (b, -1)], out, "tick", phase)

    def long_delay(self, source: str, out: str, samples: int) -> str:
        """Adds a ring of capacitors at the input rate. Each clock writes one, and reads the next, the oldest."""
        cells = samples + 1
        for n in range(cells):
            clock = f"{out}_clock{n}"
            self._pulses(clock, n / self.fs, 1, cells / self.fs)
            self.add("c", f"{out}_cell{n}", 0, FARADS)
            self.switch(source, f"{out}_cell{n}", clock)
            self.switch(f"{out}_cell{(n + 1) % cells}", f"{out}_bus", clock)
        self.add("c", f"{out}_bus", 0, FARADS / 1e3)
        self.follower(f"{out}_bus", out)
        return out

    def hold(self, source: str, out: str, clock: str) -> str:
        self.switch(source, f"{out}_held", clock)
        self.add("c", f"{out}_held", 0, FARADS)
        self.follower(f"{out}_held", out)
        return out

    def delay(self, source: str, out: str) -> str:
        """Adds two track-and-holds: the first keeps the old value before anything moves."""
        return self.hold(self.hold(source, f"{out}_first", self.clock("tick", 0)), out, self.clock("tick", 1))

    def sum(self, terms: list[tuple[str, float]], out: str, rate: str, phase: int) -> str:
        """Adds a weighted sum. A weight is a capacitor ratio, and swapping a term's two clocks changes its sign."""
        first = self.clock(rate, phase)
        second = self.clock(rate, phase + 1)
        minus = f"{out}_minus"
        for n, (source, weight) in enumerate(term for term in terms if term[1]):
            near = f"{out}_near{n}"
            far = f"{out}_far{n}"
            self.switch(source, near, first if weight > 0 else second)
            self.switch(near, 0, second if weight > 0 else first)
            self.add("c", near, far, abs(weight) * FARADS)
            self.switch(far, 0, first)
            self.switch(far, minus, second)
            self.add("c", far, 0, FARADS / 1e4)
        self._around_opamp(minus, out, first)
        return out

    def integrate(self, source: str, out: str, seconds: float, reset: str) -> str:
        """Adds an inverting integrator, which starts from zero at each `reset`."""
        self.add("r", source, f"{out}_minus", seconds / FARADS)
        self._around_opamp(f"{out}_minus", out, reset)
        return out

    def _around_opamp(self, minus: str, out: str, reset: str) -> None:
        self.add("c", minus, out, FARADS)
        self.switch(minus, out, reset)
        self.add("x", 0, minus, out, "opamp")

    def add_up(self, a: str, b: str, out: str, sign: int) -> None:
        """Adds a continuous-time amplifier that gives `a + sign * b`."""
        for one in (a, b if sign > 0 else 0):
            self.add("r", one, f"{out}_plus", "100k")
        for one in (0 if sign > 0 else b, out):
            self.add("r", one, f"{out}_minus", "100k")
        self.add("x", f"{out}_plus", f"{out}_minus", out, "opamp")


def _estimator(circuit: Circuit) -> None:
    """Adds the baseline estimator, from the node `in` to the nodes `linear` and `quadratic`."""
    past = [circuit.sampler("in", "past0")]
    for n in range(1, len(circuit.taps)):
        past.append(circuit.delay(past[-1], f"past{n}"))
    peaks = circuit.sum(list(zip(past, circuit.taps, strict=True)), "hpf", "tick", 2)
    rest = circuit.subtractor(past[centre_of(circuit.taps)], peaks, "rest", 4)
    average = circuit.sum([(rest, 0.5), (circuit.delay(rest, "rest_before"), 0.5)], "average", "tick", 6)

    knot = circuit.periods["knot"]
    newer = circuit.hold(average, "newer", circuit.clock("knot", 8))
    older = circuit.hold(newer, "older", circuit.clock("knot", 0))
    rise = circuit.sum([(newer, 1), (older, -1)], "rise", "knot", 9)
    reset = circuit.clock("knot", 10)
    ramp = circuit.integrate(rise, "ramp", knot, reset)
    circuit.add_up(older, ramp, "linear", -1)
    circuit.add_up(older, circuit.integrate(ramp, "curve", knot / 2, reset), "quadratic", 1)


def track(circuit: Circuit, ecg_mv: Floats, whole: bool = True) -> Comparison:
    """Compares both interpolators' baselines with the model's, and if `whole` also the cleaned ECG of each.

    Otherwise the first two stages are compared too, and only decimated samples are read, which allows longer phases.
    """
    seconds = np.arange(len(ecg_mv)) / circuit.fs
    x = ecg_mv - ecg_mv[0]
    volts_per_mv = SWING_VOLTS / np.ptp(x)
    circuit.wave("in", seconds + SAMPLED_AT * circuit.phase_seconds, volts_per_mv * x)
    _estimator(circuit)
    wanted = {f"baseline, {kind}": (kind, core.estimator.ideal(x)) for kind, core in circuit.cores.items()}
    if whole:
        latency = circuit.cores["linear"].latency
        delayed = circuit.long_delay("in", "delayed", latency)
        for kind, core in circuit.cores.items():
            circuit.add_up(delayed, kind, f"cleaned_{kind}", -1)
            wanted[f"cleaned, {kind}"] = (f"cleaned_{kind}", core.ideal(x))
        read = slice(latency, None)  # the model gives no output before that
    else:
        read = slice(None, None, circuit.decimation)
        without_peaks = circuit.cores["linear"].estimator.blocks[1].ideal(x[read])  # type: ignore[attr-defined]
        wanted["track and hold"] = ("past0", x)
        wanted["subtractor"] = ("rest", np.repeat(without_peaks, circuit.decimation)[: len(x)])

    circuit.line(".options method=gear reltol=1e-3")
    late = (PHASES + 1) * circuit.phase_seconds
    text = circuit.text(f"tran 1m {seconds[-1] + 2 * late:.6f} 0 1m uic", [node for node, _ in wanted.values()])
    times, rows = simulate(text)
    curves = {
        name: (np.interp(seconds[read] + late, times, row) / volts_per_mv, golden[read])
        for (name, (_, golden)), row in zip(wanted.items(), rows, strict=True)
    }
    checks = [
        Check(name, float(100 * np.abs(found - golden).max() / np.ptp(x)), MAX_ERROR_PERCENT, "% of the input's range")
        for name, (found, golden) in curves.items()
    ]
    return Comparison("tracker", text, seconds[read], ("seconds", "mV"), curves, checks)


def compare(spec: Spec, ecg_mv: Floats) -> Comparison:
    """Simulates the whole tracker in macro-models, with the taps and dividers of `spec`."""
    return track(Circuit(spec), ecg_mv)
