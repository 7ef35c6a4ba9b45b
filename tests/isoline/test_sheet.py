import base64
import re

import numpy as np
import pytest
from matplotlib.figure import Figure

from isoline.golden.measure import signals
from isoline.pictures import sheet

EIGHT = ["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"]


def test_the_paper_has_its_speed_its_gain_and_its_order(tmp_path, monkeypatch):
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, path, **_: figures.append(figure) or path.touch())
    mv = np.arange(1200)[:, None] // 50 % 2 * np.arange(1.0, 9)
    sheet.draw_sheet(tmp_path / "sheet.pdf", mv, EIGHT, 100, "title")

    (paper,) = figures[0].axes
    traces = [line for line in paper.lines if not line.get_label().startswith("_")]
    on_page = [paper.transData.transform(line.get_xydata()) / figures[0].dpi * 25.4 for line in traces]
    assert " ".join(line.get_label() for line in traces) == "I II III aVR aVL aVF V1 V2 V3 V4 V5 V6 II"
    assert [np.ptp(mm[:, 0]) for mm in on_page] == pytest.approx([2.49 * 25] * 12 + [9.99 * 25])
    assert [np.ptp(mm[:, 1]) for mm in on_page] == pytest.approx([10, 20, 10, 15, 0, 15, 30, 40, 50, 60, 70, 80, 20])
    assert np.diff([mm[0, 0] for mm in on_page[:12:3]]) == pytest.approx([62.5] * 3)


def test_clean_draws_a_sheet_wherever_it_can(command, refusal, tmp_path):
    table = np.column_stack([signals.lead(name, 100, 11) for name in EIGHT])
    header = ",".join(f"{name.lower()}_mV" for name in EIGHT)
    np.savetxt(tmp_path / "in.csv", table, "%.3f", ",", header=header, comments="")
    line = ("clean", tmp_path / "in.csv", "--fs", 100, "-o", tmp_path / "out.csv", "--plot", tmp_path / "plot.svg")

    assert command(*line, "--report", tmp_path / "page.html")[0] == 0
    assert "25 mm/s" in (tmp_path / "plot.svg").read_text()
    picture = re.search(r'id="sheet"[^>]*base64,([^"]*)"', (tmp_path / "page.html").read_text())[1]
    assert base64.b64decode(picture).startswith(b"\x89PNG")
    assert command(*line, "--no-sheet")[0] == 0 and "tracked baseline" in (tmp_path / "plot.svg").read_text()
    assert "needs II, V2" in refusal(*line, "--sheet", "--channel", 0, "--channel", 2)
