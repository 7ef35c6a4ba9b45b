"""The HTML report: one page that embeds its data and its plotting library, and needs no network."""

import base64
import html
import json
import re
import zlib
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from ..golden.profiles import Tuner
from .digest import Digest, Piece, fewer
from .holter import MOST_SPANS, Holter

GAP = -(2**31)
MOST_FRAMES = 20_000
SPECTRUM_POINTS = 400
LARGEST_DATA = 4_600_000  # characters; with Plotly the page then stays under 10 MB
LARGEST_WITH_EPISODES = 18_500_000  # and with their strips under 25 MB
SHEET = '<h2>Twelve leads</h2>\n<img id="sheet" alt="A twelve-lead sheet" src="data:image/png;base64,{}">'


def write_report(
    path: Path,
    digest: Digest,
    names: list[str],
    facts: dict[str, Any],
    tuners: list[Tuner | None],
    holter: Holter | None = None,
    sheet: bytes | None = None,
) -> None:
    """Writes the report. `sheet` is a twelve-lead sheet as a PNG."""
    from plotly.offline import get_plotlyjs

    picture = SHEET.format(base64.b64encode(sheet).decode()) if sheet else ""
    rhythm, listed = (holter.data(), holter.episode_list() + holter.mark_list()) if holter else (None, "")
    # The step grows until the data fits. Episodes' strips make the page larger rather than coarser than 8 µV.
    for mv_per_step in 1e-3 * np.r_[1, 4, 8, 4.0 ** np.arange(2, 16)]:
        pieces = [_piece(piece, mv_per_step) for piece in (digest.overview, *digest.strips)]
        channels = [_channel(digest, n, name) | _tuning(digest, tuners[n]) for n, name in enumerate(names)]
        data = {"fs": digest.fs, "length": digest.length, "mv": mv_per_step, "pieces": pieces, "channels": channels}
        data |= {"beats": rhythm, "has_input": digest.has_input}
        largest = LARGEST_WITH_EPISODES if holter and holter.has_strips and mv_per_step > 4e-3 else LARGEST_DATA
        if len(text := json.dumps(data, separators=(",", ":"))) + len(picture) + len(listed) <= largest:
            break
    parts = {
        "FACTS": "".join(
            f"<tr><th>{html.escape(key)}</th><td>{html.escape(str(value))}</td></tr>" for key, value in facts.items()
        ),
        "SHEET": picture,
        "SUMMARY": holter.summary() if holter else "",
        "HOURS": holter.hours() if holter else "",
        "EPISODES": listed,
        "HOLTER": files(__package__).joinpath("holter.js").read_text("utf-8"),
        "DATA": text.replace("<", "\\u003c"),
        "PLOTLY": get_plotlyjs(),
    }
    template = files(__package__).joinpath("report.html").read_text("utf-8")
    path.write_text(re.sub(r"@@(\w+)@@", lambda found: parts[found[1]], template), "utf-8", "replace")


def _piece(piece: Piece, mv_per_step: float) -> dict[str, Any]:
    """Packs a piece as zigzag-coded differences, one byte plane after another, which compresses well."""
    steps = np.rint(piece.traces.transpose(2, 0, 1) / mv_per_step)
    codes = np.where(np.isnan(steps), GAP, np.clip(steps, GAP + 1, -GAP - 1)).astype(np.int32).ravel()
    changes = np.diff(codes, prepend=np.int32(0))
    planes = ((changes << 1) ^ (changes >> 31)).astype("<i4").view(np.uint8).reshape(-1, 4).T
    packed = base64.b64encode(zlib.compress(planes.tobytes())).decode()
    place = {"start": piece.start, "step": piece.step, "count": piece.traces.shape[1], "channels": piece.channels}
    return place | {"packed": packed}


def _channel(digest: Digest, channel: int, name: str) -> dict[str, Any]:
    hz, power = digest.spectra(channel)
    points = max(min(SPECTRUM_POINTS, 12 * SPECTRUM_POINTS // digest.channels), 40)
    edges = np.unique(np.geomspace(1, len(hz), points).astype(int)) - 1 if len(hz) else np.zeros(0, int)
    sizes = np.diff(edges, append=len(hz))
    means = np.add.reduceat(np.vstack([hz, power]), edges, axis=1) / sizes if len(hz) else np.zeros((3, 0))
    before, after = np.round(10 * np.log10(np.maximum(means[1:], 1e-14)), 1).tolist()
    most = max(MOST_SPANS * 12 // max(digest.channels, 12), 10)
    spans = {"gaps": fewer(digest.gaps(channel), most), "saturation": fewer(digest.saturation(channel), most)}
    return {"name": name, "hz": means[0].round(3).tolist(), "before": before, "after": after, **spans}


def _tuning(digest: Digest, tuner: Tuner | None) -> dict[str, Any]:
    if tuner is None:
        return {"tuning": {}}
    step = digest.length // tuner.frame_length * digest.channels // MOST_FRAMES + 1
    return {"tuning": {k: v[::step] for k, v in tuner.history.items()}, "frame": step * tuner.frame_length / digest.fs}
