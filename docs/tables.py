"""Rewrites the manual's tables that follow from declarations: the registers, and the ports of the stages."""

import re
from collections.abc import Iterator
from pathlib import Path

from isoline.cli.fields import flag
from isoline.golden.bus.registers import markdown_table
from isoline.golden.stages import STAGES


def stage_outputs() -> Iterator[str]:
    yield "| output | kind | bits | with | meaning |"
    yield "|---|---|---|---|---|"
    for stage in STAGES.values():
        for output in stage.outputs:
            flags = " ".join(flag(name) for name in (stage.name, output.port_option) if name)
            yield f"| `{output.name}` | {output.kind.value} | {output.bits} | `{flags}` | {output.meaning} |"


def pages() -> dict[Path, str]:
    """Returns each page with its table written anew. The table is found by its heading."""
    texts = {}
    for name, rows in (("formats/registers.md", markdown_table().splitlines()), ("facts.md", list(stage_outputs()))):
        page = Path(__file__).parent / name
        before, after = re.split(rf"{re.escape(rows[0])}\n(?:\|.*\n)*", page.read_text())
        texts[page] = before + "\n".join(rows) + "\n" + after
    return texts


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text)
