"""`isoline bench iec --source`."""

import json

import pytest


@pytest.fixture
def rows_of(command):
    def run(options):
        code, out, _ = command("bench", "iec", *options.split(), "--json")
        rows = {row["test"]: row for row in json.loads(out)["tests"]}
        assert all(row["source"] and (row["passes"] is not None or row["note"]) for row in rows.values())
        return code, rows

    return run


@pytest.mark.parametrize("source", ["ads1298", "ads1292r", "sar", "mcp3008", "host"])
def test_every_default_chain_passes(rows_of, published, source):
    code, rows = rows_of(f"--source {source} --engine model")
    assert code == 0 and all(row["passes"] for name, row in rows.items() if name.startswith("pulse"))
    assert all(row["passes"] for row in rows.values()) == source.startswith("ads")
    for name in ("pulse: offset (µV)", "40-150 Hz: lowest", "triangle: lowest"):
        published("docs/quality.md", name, f"`{source}`", rows[name]["measured"])


@pytest.mark.parametrize(
    ("options", "missed"),
    [
        ("--highpass", {"pulse"}),
        ("--no-equaliser", {"40-150 Hz", "triangle"}),
        ("--gain 12", {"±5 mV on ±300 mV"}),
    ],
)
def test_a_miss_is_named_and_gives_exit_code_1(rows_of, options, missed):
    code, rows = rows_of(f"--source ads1292r --engine model {options}")
    assert code == 1 and missed <= {name.partition(":")[0] for name, row in rows.items() if row["passes"] is False}


def test_a_notch_that_does_not_spare_the_qrs_rings(rows_of, monkeypatch):
    monkeypatch.setattr("isoline.golden.filters.notch.WIDTH_HZ", 25)
    monkeypatch.setattr("isoline.golden.filters.notch.FAINT_MV", 3)
    assert rows_of("--source host --mains 50 --engine model")[1]["notch: ringing (µV)"]["passes"] is False


@pytest.mark.slow
@pytest.mark.parametrize(
    "chain",
    [
        pytest.param("--source ads1292r --no-beats", marks=pytest.mark.exhaustive),
        pytest.param("--source ads1298 --no-beats", marks=pytest.mark.long),
        "--source host --channels 2",
    ],
)
def test_the_verilog_gives_what_the_model_gives(rows_of, chain):
    options = f"{chain} --fs {250 if '1298' in chain else 125} --profile monitor"
    code, rows = rows_of(options)
    assert (code, rows) == rows_of(f"{options} --engine model")
    assert code == 1 and "above 300 Hz" in rows["40-150 Hz"]["note"]


@pytest.mark.exhaustive
def test_the_verilog_of_the_default_ads1298_chain_gives_the_published_figures(rows_of):
    code, rows = rows_of("--source ads1298")
    assert (code, rows) == rows_of("--source ads1298 --engine model") and code == 0
