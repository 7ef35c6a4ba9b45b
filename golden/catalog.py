"""The stream blocks that can be generated on their own, by name."""

from collections.abc import Iterator
from dataclasses import replace

from .block import Stage
from .errors import IsolineError
from .filters import MUSCLE_PART, NOTCH_PART
from .profiles import PROFILES
from .spec import Spec
from .stages import STAGES


class NoSuchBlock(IsolineError):
    """No profile has a block of that name."""


def offered(spec: Spec) -> dict[str, Stage]:
    """Returns the core of `spec`, the blocks inside it, and any further ones that its profile offers."""
    blocks = {"core": spec.core.stage, **spec.core.stages(), **PROFILES[spec.profile].further_blocks(spec)}
    return blocks | {stage.name: alone for stage in spec.stages if (alone := _alone(spec, stage.name))}


def _alone(spec: Spec, name: str) -> Stage | None:
    block = STAGES[name].alone(spec)
    return Stage(block, spec.fs, spec.uv_per_lsb) if block else None


def block_names() -> list[str]:
    """Returns the names of the blocks of every profile, of every stage, and of the filters."""
    names = (name for relative in _relatives(Spec()) for name in (*offered(relative), *STAGES))
    return list(dict.fromkeys([*names, NOTCH_PART, MUSCLE_PART]))


def find_block(spec: Spec, name: str) -> tuple[Spec, Stage]:
    """Returns `spec`, or else the nearest specification that has the block `name`, and that block."""
    if name in STAGES:
        if alone := _alone(spec, name):
            return spec, alone
        spec = replace(spec, **{name: True})  # type: ignore[arg-type]
    elif name == NOTCH_PART:
        spec = replace(spec, notch=spec.notch or 60)
    elif name == MUSCLE_PART:
        spec = replace(spec, muscle_filter=True)
    for relative in _relatives(spec):
        if stage := offered(relative).get(name):
            return relative, stage
    raise NoSuchBlock(f"there is no block {name!r}; choose from {', '.join(block_names())}")


def _relatives(spec: Spec) -> Iterator[Spec]:
    yield spec
    yield replace(spec, status=True)
    # Not every profile has the latency for every stage, and its blocks do not depend on them.
    common = replace(spec.without_stages(), muscle_filter=False).as_dict()
    common = {name: value for name, value in common.items() if name not in PROFILES[spec.profile].options}
    for profile in PROFILES:
        yield Spec(**common | {"profile": profile})
