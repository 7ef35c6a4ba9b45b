"""The C driver of the peripheral. Its header's registers are made from the register map."""

from importlib.resources import files

from ..golden.bus.registers import COUNT_BITS, MAGIC, MAP_VERSION, REGISTERS, TIME_NOTICE, Tag, documented_fields
from ..golden.recorder import SECONDS_AFTER, trigger_bits
from ..golden.recorder.page import PAGE_BYTES
from ..golden.stages import every_output
from ..golden.stages.episodes.plan import KINDS, OPTIONS
from ..golden.stages.outputs import Kind, numbered
from ..golden.version import VERSION


def driver_files(with_decoder: bool = False) -> dict[str, str]:
    """Returns the header and the source, by their names. A recorder's pages have a decoder in two more."""
    names = "isoline.h", "isoline.c", *(("isoline_pages.h", "isoline_pages.c") if with_decoder else ())
    texts = {name: files(__package__).joinpath(f"{name}.in").read_text() for name in names}
    definitions = "\n".join(_definitions())
    return {
        name: text.replace("{{version}}", VERSION).replace("{{registers}}", definitions) for name, text in texts.items()
    }


def _definitions() -> list[str]:
    lines = []
    for register in REGISTERS:
        prefix = f"ISOLINE_{register.name.upper()}"
        lines += ["", f"#define {prefix} {register.address} /* {register.access.value} */"]
        for field in documented_fields(register):
            name = f"{prefix}_{field.name.upper()}"
            lines += [
                f"/* {field.meaning} */",
                f"#define {name} UINT32_C({field.mask:#010x})",
                f"#define {name}_SHIFT {field.low}",
            ]
    constants = {"MAGIC": f"{MAGIC:#x}u", "LONGEST_GAP": 2**COUNT_BITS - 1}
    # Released firmware may compare ID with MAP_VERSION, so that stays the version of a design without notices.
    constants |= {"MAP_VERSION": 1, "NEWEST_MAP_VERSION": MAP_VERSION}
    constants |= {"TIME_NOTICE": TIME_NOTICE, "PAGE_BYTES": PAGE_BYTES, "SECONDS_AFTER": SECONDS_AFTER}
    constants |= {f"TRIGGER_{kind.upper()}": trigger_bits(kind) for kind in KINDS}
    for option in OPTIONS:
        name, scale = ("PAUSE_MS", 1000) if option.name == "pause_s" else (option.name.upper(), 1)
        constants |= {
            f"{end}_{name}": scale * value for end, value in zip(("LEAST", "MOST"), option.examples, strict=True)
        }
    constants |= {f"TAG_{tag.name}": tag.value for tag in Tag}
    lines += ["", *(f"#define ISOLINE_{name} {value}" for name, value in constants.items())]
    for output in numbered(every_output()):
        value = f" Its value is {output.carries.meaning}." if output.carries and output.kind == Kind.EVENT else ""
        lines += [f"/* The number of the {output.kind.value} {output.name}: {output.meaning}.{value} */"]
        lines += [f"#define ISOLINE_OUTPUT_{output.name.upper()} {output.number}"]
    return lines
