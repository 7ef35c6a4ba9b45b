"""Draws the manual's block diagrams into docs/img. Coordinates are in inches; a dashed block is off by default."""

from itertools import pairwise
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

WIDTH, HEIGHT, RADIUS = 1.1, 0.66, 0.16
DIGITAL, CORE, OUTSIDE, INK = "#dce9f7", "#fbe3b8", "#e8e8e8", "#222222"


class Diagram:
    def __init__(self, width, height):
        self.figure = Figure((width, height))
        self.axes = self.figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
        self.axes.axis("off")
        self.half_widths = {}

    def text(self, x, y, text, **style):
        self.axes.text(x, y, text, **{"ha": "center", "va": "center", "size": 9.5, "color": INK} | style)

    def block(self, x, y, title, name="", fill=DIGITAL, optional=False):
        """Draws a block with its title and, below that, its name in the Verilog. Returns its centre."""
        corner = x - WIDTH / 2, y - HEIGHT / 2
        self.axes.add_patch(Rectangle(corner, WIDTH, HEIGHT, fc=fill, ec=INK, ls="--" if optional else "-"))
        self.text(x, y + 0.09 * bool(name), title)
        self.text(x, y - 0.21, name, family="monospace", size=8, color="#44506b")
        self.half_widths[x, y] = WIDTH / 2
        return x, y

    def subtractor(self, x, y, minus_side):
        """Draws a summing node that adds from the left, and subtracts from above (1) or from below (-1)."""
        self.axes.add_patch(Circle((x, y), RADIUS, fc="white", ec=INK))
        self.text(x, y, "Σ")
        self.text(x - 0.27, y + 0.13, "+")
        self.text(x + 0.13, y + 0.29 * minus_side, "\N{MINUS SIGN}")
        self.half_widths[x, y] = RADIUS
        return x, y

    def wire(self, *points, branch=False):
        """Draws an arrow through `points`. An end at a block's centre stops at that block's edge."""
        points = [self._edge(points[0], points[1]), *points[1:-1], self._edge(points[-1], points[-2])]
        self.axes.plot(*zip(*points[:-1], strict=True), color=INK, lw=1, marker="o" * branch, markevery=[0], ms=4)
        arrow = {"arrowstyle": "-|>", "color": INK, "shrinkA": 0, "shrinkB": 0}
        self.axes.annotate("", points[-1], points[-2], arrowprops=arrow)

    def _edge(self, point, towards):
        (x, y), half = point, self.half_widths.get(point, 0)
        if y == towards[1]:
            return x + (half if towards[0] > x else -half), y
        return x, y + min(half, HEIGHT / 2) * (1 if towards[1] > y else -1)

    def chain(self, *points):
        for start, end in pairwise(points):
            self.wire(start, end)

    def frame(self, left, bottom, right, top, title):
        self.axes.add_patch(Rectangle((left, bottom), right - left, top - bottom, fc="none", ec="#888888", zorder=0))
        self.text(left + 0.08, top - 0.14, title, ha="left", style="italic", color="#555555")


def core():
    d = Diagram(10.6, 4.5)
    d.frame(0.75, 1.35, 9.85, 4.4, "isoline_core")
    d.text(0.36, 3.0, "s_axis", family="monospace")
    d.text(10.24, 3.0, "m_axis", family="monospace")
    hold = d.block(4.1, 2.8, "lead-off hold", "lead_off", optional=True)
    before = (0.1, 2.8), d.block(1.4, 2.8, "input register\nor FIFO"), d.block(2.75, 2.8, "gain", "a1"), hold
    delay, minus = d.block(5.7, 2.8, "delay line", "delay2"), d.subtractor(6.8, 2.8, 1)
    gain, out = d.block(7.8, 2.8, "gain", "a2"), d.block(9.15, 2.8, "output\nregister")
    d.chain(*before, delay, minus, gain, out, (10.5, 2.8))
    estimator = d.block(5.7, 3.75, "baseline\nestimator", fill=CORE)
    beats = d.block(5.7, 1.85, "beat detector", "beats", optional=True)
    for block, end in ((estimator, minus), (beats, out)):
        d.wire((4.85, 2.8), (4.85, block[1]), block, branch=True)
        d.wire(block, (end[0], block[1]), end)
    d.text(7.7, 1.7, "beat, rr_interval, unreadable", family="monospace", size=8)
    d.frame(2.2, 0.08, 8.4, 1.17, "the baseline estimator of the profile diagnostic")
    steps = {"despiker": "remove\npacing spikes", "boxcar": "decimate to\nabout 50 Hz"}
    steps |= {"tracker": "track the\nbaseline", "interpolator": "interpolate\nback to fs"}
    inside = (d.block(3.2 + 1.4 * n, 0.52, title, name, CORE) for n, (name, title) in enumerate(steps.items()))
    d.chain((2.3, 0.52), *inside, (8.3, 0.52))
    return d


def front_end(outside, first_row, second_row):
    """Draws a chain in two rows. Each block is given as its title, its name and whether it is off by default."""
    d = Diagram(10.4, 2.75)
    d.frame(1.55, 0.08, 8.85, 2.67, "FPGA")
    last_row = [*second_row, ("limb leads", "limb_leads", False), ("framer\nand UART", "", False)]
    top, bottom = (
        [
            d.block(2.4 + 1.4 * n, y, title, name, CORE if name == "core" else DIGITAL, optional)
            for n, (title, name, optional) in enumerate(row, start)
        ]
        for y, row, start in ((1.98, first_row, 0), (0.62, last_row, 5 - len(last_row)))
    )
    d.chain(d.block(0.7, 1.98, outside, fill=OUTSIDE), *top)
    d.wire(top[-1], (top[-1][0], 1.3), (bottom[0][0], 1.3), bottom[0])
    d.chain(*bottom, d.block(9.7, 0.62, "computer", "capture", OUTSIDE))
    return d


def adc_chain():
    first = [("sample clock,\nADC control", "", False), ("low-pass", "lowpass", False)]
    first += [("decimate\nto fs", "decimator", False), ("high-pass", "highpass", True), ("mains notch", "notch", False)]
    return front_end(
        "amplifiers\nand ADC", first, [("gain", "make_up_gain", False), ("baseline\nremover", "core", False)]
    )


def chip_chain():
    first = [("SPI master", "", False), ("drop low bits", "make_up_gain", False), ("lead-off\nguard", "guard", False)]
    first += [("high-pass", "highpass", True), ("mains notch", "notch", False)]
    second = [("droop\nequaliser", "equaliser", False), ("saturate", "limiter", False)]
    return front_end("ADS1298 or\nADS1292R", first, [*second, ("remover and\nbeat detector", "core", False)])


def paper_estimator():
    d = Diagram(9.6, 1.9)
    start = d.block(1.2, 1.4, "downsample\nto 40 Hz", "sampler")
    delay, minus = d.block(2.9, 1.4, "short delay", "delay1"), d.subtractor(4.0, 1.4, -1)
    after = d.block(5.0, 1.4, "2-tap\naverage", "average"), d.block(6.4, 1.4, "downsample\nto 4 Hz", "downsampler")
    d.chain((0.1, 1.4), start, delay, minus, *after, d.block(7.8, 1.4, "interpolate", "interpolator"), (9.4, 1.4))
    hpf = d.block(2.9, 0.5, "R-peak\nhigh-pass", "hpf")
    d.wire((2.0, 1.4), (2.0, 0.5), hpf, branch=True)
    d.wire(hpf, (4.0, 0.5), minus)
    d.text(0.33, 1.57, "ECG")
    d.text(8.85, 1.57, "baseline")
    return d


def sar_converter():
    d = Diagram(9.2, 2.95)
    titles = "amplifier", "buffer", "switch", "hold capacitor", "comparator"
    parts = [d.block(0.75 + 1.4 * n, 1.6, title, fill=OUTSIDE) for n, title in enumerate(titles)]
    d.frame(0.1, 1.13, 4.2, 2.25, "one for each channel")
    fpga, ladder = d.block(8.5, 1.6, "SAR\ncontroller"), d.block(6.35, 0.45, "R-2R ladder", fill=OUTSIDE)
    d.chain(*parts, fpga)
    d.wire(fpga, (8.5, 2.6), (parts[2][0], 2.6), parts[2])
    d.wire(fpga, (8.5, 0.45), ladder)
    d.wire(ladder, parts[4])
    for x, y, pin in ((6.0, 2.73, "sample"), (7.4, 1.75, "comparator"), (7.7, 0.58, "dac")):
        d.text(x, y, pin, family="monospace", size=8.5)
    d.text(5.68, 1.76, "+")
    d.text(6.5, 1.14, "\N{MINUS SIGN}")
    return d


if __name__ == "__main__":
    for draw in (core, adc_chain, chip_chain, paper_estimator, sar_converter):
        draw().figure.savefig(Path(__file__).parent / "img" / f"{draw.__name__}.png", dpi=130)
