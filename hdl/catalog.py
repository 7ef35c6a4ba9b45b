"""The registry of the kinds of design: every block that isoline can write, by name."""

from ..golden import catalog
from ..golden.errors import ClockError, IsolineError, check_choice
from ..golden.frontend.sources import SOURCES
from ..golden.sar import SarSpec
from ..golden.spec import Spec
from . import stages
from .bus import designs as bus
from .design import CoreDesign, Design, Options, SarDesign, StreamDesign, made_from
from .frontend.designs import FilterDesign, FrontEndDesign
from .frontend.sources import gateware_of
from .frontend.sources.adc import SampleClockDesign

ALL = "all"
PAPERS_BLOCKS = ("hpf", "average", "downsampler", "quadratic_interpolator")  # `all` has them with every profile
KINDS: tuple[type[Design], ...] = (
    *(CoreDesign, SarDesign, FrontEndDesign, SampleClockDesign, FilterDesign),
    *(kind for module in stages.MODULES for kind in getattr(module, "DESIGNS", ())),
    *dict.fromkeys(kind for source in SOURCES for kind in getattr(gateware_of(source), "DESIGNS", ())),
)


def kind_of(block: str, on_bus: bool = False) -> type[Design]:
    """Returns the kind of design that names `block`. Any other block is a stream block inside a core."""
    kinds: tuple[type[Design], ...] = (*bus.KINDS, *KINDS) if on_bus else KINDS
    return next((kind for kind in kinds if block in kind.names), StreamDesign)


def names() -> list[str]:
    """Returns every value that `--block` takes."""
    first = ["core", ALL, "sar", "frontend", *catalog.block_names()]
    return list(dict.fromkeys([*first, *(name for kind in KINDS for name in kind.names)]))


def designs_for(block: str, name: str | None, options: Options) -> list[Design]:
    """Returns the designs for `--block`, of which only `all` has several. `name` is the Verilog module's."""
    if block != ALL:
        try:
            kind = kind_of(block, bool(options.get("bus") or options.get("recorder")))
            options = options if kind in bus.KINDS else {**options, "bus": None, "recorder": False}
            return [kind.from_options(block, f"isoline_{block}" if name is None else name, options)]
        except catalog.NoSuchBlock:
            check_choice("the block", block, names())
            raise
    if name is not None:
        raise IsolineError("--name names one module, and --block all makes many; drop one of them")
    blocks = dict.fromkeys([*catalog.offered(Spec.among(options)), *PAPERS_BLOCKS])
    sar = SarDesign("sar", "isoline_sar", sar_beside_core(options), options.get("pad_bytes", False))
    designs: list[Design] = []
    refusals = []
    for each in blocks:
        try:
            designs += designs_for(each, None, options)
        except ClockError as error:
            refusals.append(error)
    if refusals:  # the clock that is named must serve them all
        raise max(refusals, key=lambda error: error.works_hz or 0)
    return [*designs, sar]


def sar_beside_core(options: Options) -> SarSpec:
    """Returns the SAR controller of `--block all`. It ignores `bits`, as an ADC is usually narrower than its core."""
    return made_from(SarSpec, {key: value for key, value in options.items() if key != "bits"})
