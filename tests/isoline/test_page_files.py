"""Files of pages: as `clean` writes and converts them, as a real flash holds them, and in the C decoder."""

import binascii
import json
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import isoline
from isoline import IsolineError, Spec, cli
from isoline.cleaning.paging import findings
from isoline.generating.driver import driver_files
from isoline.golden.recorder import Recorder, events, page, samples
from isoline.golden.recorder.model import RecorderModel, Results
from isoline.golden.tools import run

SPEC = Spec(profile="monitor", fs=120, uv_per_lsb=5, episodes=True)
OPTIONS = ("--fs", 120, "--unit", "mV", "--profile", "monitor", "--uv-per-lsb", 5)
PAUSE = slice(150 * 120, 155 * 120)
ERASED = b"\xff" * 256


@pytest.fixture(scope="module")
def ecg(real_ecg):
    """Five minutes at 120 Hz with a pause."""
    mv = real_ecg[::3].copy()
    mv[PAUSE] = np.linspace(mv[PAUSE.start], mv[PAUSE.stop], 600) + np.random.default_rng(0).normal(0, 0.01, 600)
    return mv


@pytest.fixture(scope="module")
def model(ecg):
    codes = np.pad(np.rint(ecg * 200).astype(np.int64), (0, SPEC.latency_samples), "edge")
    found = {"mv": SPEC.core.model()(codes) / 200} | SPEC.core.flags(codes)
    return {name: column[SPEC.latency_samples :] for name, column in found.items()}


@pytest.fixture(scope="module")
def folder(ecg, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    np.save(folder / "ecg.npy", ecg)
    for mode in ("all", "episodes"):
        assert (
            cli.run(map(str, ("clean", folder / "ecg.npy", *OPTIONS, "--record", mode, "-o", folder / f"{mode}.isl")))
            == 0
        )
    return folder


@pytest.fixture(scope="module")
def pages(folder):
    data = (folder / "all.isl").read_bytes()
    return [data[start : start + 256] for start in range(0, len(data), 256)]


def read(folder, pages):
    (folder / "flash.isl").write_bytes(b"".join(pages))
    warnings = []
    recording = isoline.read(folder / "flash.isl", warn=warnings.append)
    return recording, recording.samples()[:, 0], " ".join(warnings)


def with_crc(body):
    return body[:254] + binascii.crc_hqx(body[:254], 0xFFFF).to_bytes(2)


def span_of(one):
    header = page.header_of(one)
    return range(header.time, header.time + len(samples.decode(header, page.payload_of(one, header))[0]))


def test_the_pages_hold_the_models_samples_beats_and_pause(folder, model):
    whole, strips = (isoline.read(folder / f"{mode}.isl") for mode in ("all", "episodes"))
    assert (whole.fs, whole.names) == (120, ["ECG"]) and np.array_equal(whole.samples()[:, 0], model["mv"])
    kept = np.isfinite(strips.samples()[:, 0])
    assert np.array_equal(strips.samples()[kept, 0], model["mv"][kept])
    assert kept[PAUSE.start - 30 * 120 : PAUSE.stop + 30 * 120].all() and not kept[:3000].any()
    for found in map(findings, (whole, strips)):
        assert np.array_equal(found.samples, np.flatnonzero(model["beat"]))
        assert np.diff(found.unreadable).sum() == model["unreadable"].sum()
        around = np.searchsorted(found.samples, PAUSE.start + 300)
        assert ("pause", *found.samples[around - 1 : around + 1]) in found.episodes


def test_clean_converts_them_without_cleaning_again(command, refusal, folder, model, tmp_path):
    outputs = ("-o", tmp_path / "out.npy", "--beats", tmp_path / "beats.csv", "--episodes", tmp_path / "episodes.csv")
    code, out, err = command("clean", folder / "all.isl", *outputs, "--profile", "paper")
    assert code == 0 and "--profile has no effect" in err and "of pause" in out
    assert np.allclose(np.load(tmp_path / "out.npy").ravel(), model["mv"])
    assert len((tmp_path / "beats.csv").read_text().splitlines()) == 1 + model["beat"].sum()
    assert "pages already" in refusal("clean", folder / "all.isl", "-o", tmp_path / "again.isl")
    assert "nothing to write" in refusal("clean", folder / "all.isl")
    assert "raise --bits" in refusal("clean", folder / "ecg.npy", *OPTIONS, "--bits", 8, "-o", tmp_path / "short.isl")
    assert not (tmp_path / "short.isl").exists()


def test_gaps_leads_and_filters_go_through_the_pages(command, ecg, tmp_path):
    two = np.column_stack([ecg[:6000], -ecg[:6000]])
    two[2000:2600, 1] = np.nan
    np.save(tmp_path / "two.npy", two)
    options = (*OPTIONS[2:], "--fs", 150, "--notch", 50, "--beat-channel", 1)
    assert "bits a sample" in command("clean", tmp_path / "two.npy", *options, "-o", tmp_path / "two.isl")[1]
    recording = isoline.read(tmp_path / "two.isl")
    assert np.array_equal(np.isnan(recording.samples()), np.isnan(two))
    found = findings(recording)
    assert found.channel == 1 and np.nanmax(found.rr_seconds) < 3
    assert command("clean", tmp_path / "two.isl", "-o", tmp_path / "two.edf")[0] == 0
    assert "50" in edfio.read_edf(tmp_path / "two.edf").signals[1].prefiltering


def test_erased_and_repeated_pages_cost_nothing(pages, model, tmp_path):
    _, mv, warnings = read(tmp_path, [ERASED, *pages[:9], ERASED, bytes(256), *pages[8:], *[ERASED] * 50, ERASED[:9]])
    assert np.array_equal(mv, model["mv"]) and not warnings


@pytest.mark.parametrize("cut", [1, 30, 52, 53, 54, 90])
def test_a_log_that_has_wrapped_is_put_in_order(pages, model, tmp_path, cut):
    recording, mv, warnings = read(tmp_path, [*pages[20 + cut :], ERASED, *pages[20 : 20 + cut]])
    first = span_of(pages[20]).start
    assert np.isnan(mv[:first]).all() and np.array_equal(mv[first:], model["mv"][first:]) and not warnings
    assert np.array_equal(findings(recording).samples, np.flatnonzero(model["beat"]))


def test_a_restart_follows_its_run_after_a_gap(pages, model, tmp_path):
    recording, mv, warnings = read(tmp_path, [*pages[:40], pages[40][:100] + ERASED[100:], *pages])
    died = span_of(pages[39]).stop
    assert np.array_equal(mv, np.r_[model["mv"][:died], np.full(120, np.nan), model["mv"]], equal_nan=True)
    assert "2 runs" in warnings and "1 page(s) are damaged or cut off, the first at byte 10240" in warnings
    assert [event.seconds for event in recording.events()] == [(died + 120) / 120]
    assert np.array_equal(findings(recording).samples, died + 120 + np.flatnonzero(model["beat"]))


def numbered(pages, run):
    return [with_crc(one[:2] + bytes([one[2] | run << 2]) + one[3:]) for one in pages]


@pytest.mark.parametrize("erased", [0, 3])
def test_runs_in_a_wrapped_log_come_oldest_first(pages, tmp_path, erased):
    oldest, middle, newest = numbered(pages[30:40], 1), numbered(pages[:20], 2), numbered(pages[:5], 3)
    recording, mv, _ = read(tmp_path, [*middle[9:], *newest, *[ERASED] * erased, *oldest, *middle[:9]])
    ends = np.cumsum([span_of(pages[last]).stop + 120 for last in (39, 19, 4)])
    assert [round(120 * event.seconds) for event in recording.events()] == list(ends[:2]) and len(mv) == ends[2] - 120


def test_a_strip_after_a_stop_belongs_to_the_next_run(pages, model, tmp_path):
    _, mv, warnings = read(tmp_path, [*pages[:3], pages[-1], *pages[40:45]])
    assert "2 runs" in warnings and np.isnan(mv[span_of(pages[2]).stop : len(model["mv"])]).all()


def test_the_number_of_the_run_tells_apart_what_time_cannot(pages, model, tmp_path):
    newer = numbered(pages[:10], 1)
    _, mv, warnings = read(tmp_path, [*newer[6:], *pages[30:], *newer[:6]])
    end = span_of(pages[9]).stop
    assert "2 runs" in warnings and np.array_equal(mv[len(model["mv"]) + 120 :], model["mv"][:end])


@given(st.integers(0, 40), st.integers(0, 255), st.sampled_from(["flipped", "short", "long"]))
def test_a_damaged_page_costs_only_itself(folder, pages, model, place, byte, how):
    one = pages[place]
    damaged = {
        "flipped": one[:byte] + bytes([one[byte] ^ 16]) + one[byte + 1 :],
        "short": one[: byte or 1],
        "long": b"x" + one[1:] + b"x" * byte,
    }
    _, mv, warnings = read(folder, [*pages[:place], damaged[how], *pages[place + 1 :]])
    expected = model["mv"].copy()
    expected[span_of(one)] = np.nan
    assert np.array_equal(mv, expected, equal_nan=True) and "damaged" in warnings


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (ERASED * 3, "only erased"),
        (b"time,mV\n" * 99, "no intact page"),
        (with_crc(b"\2" * 256), "version 2"),
    ],
)
def test_a_file_without_a_page_is_refused(tmp_path, content, words):
    with pytest.raises(IsolineError, match=words):
        read(tmp_path, [content])


def fuzzed(pages, count, seed):
    """Pages with a right CRC, whose header or payload is noise or has been changed here and there."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        body = np.frombuffer(pages[-1 if rng.random() < 0.3 else rng.integers(len(pages))], np.uint8).copy()
        if rng.random() < 0.5:
            body[16:] = np.packbits(rng.random(240 * 8) < rng.choice([0.02, 0.5, 0.9, 0.99]))
        for place in rng.choice([*range(8), *range(256)][: rng.choice([8, 264])], rng.integers(4)):
            body[place] ^= 1 << rng.integers(8)
        yield with_crc(body.tobytes())


@given(st.integers(0, 2**32))
def test_no_page_with_a_right_crc_upsets_the_reader(folder, pages, seed):
    (folder / "fuzz.isl").write_bytes(b"".join([*pages[:3], *fuzzed(pages, 12, seed)]))
    recording = isoline.read(folder / "fuzz.isl", warn=lambda _: None)
    assert next(recording.blocks()).shape[1] == 1 and findings(recording).length == recording.length


def entries(one):
    header = page.header_of(one) if page.is_intact(one) else None
    yield f"page {int(bool(header))}"
    if header and header.kind == page.PageKind.SAMPLES:
        for n, (code, flags) in enumerate(
            zip(*samples.decode(header, page.payload_of(one, header)), strict=True), header.lead
        ):
            yield f"{(header.time + n // header.leads) % 2**32} {n % header.leads} {code} {flags}"
    elif header:
        for time, is_beat, notice in events.decode(header, page.payload_of(one, header)):
            fields = (*notice[:-1], notice.age * header.age_frames) if notice else ()
            yield from [" ".join(map(str, (time % 2**32, *fields)))] * bool(is_beat or notice)


@pytest.mark.slow
def test_the_c_decoder_agrees_under_the_sanitisers_also_on_fuzz(pages, tmp_path):
    for name, text in driver_files(with_decoder=True).items():
        (tmp_path / name).write_text(text)
    shutil.copy(Path(__file__).with_name("decode_pages.c"), tmp_path)
    flags = "-std=c99 -Wall -Wextra -pedantic -Werror -fsanitize=address,undefined -fno-sanitize-recover=all"
    run(["gcc", *flags.split(), "decode_pages.c", "isoline_pages.c", "-o", "decode"], tmp_path)
    given = [*pages, ERASED, bytes(256), pages[0][:-1] + b"x", *fuzzed(pages, 1500, 0)]
    done = subprocess.run(
        [tmp_path / "decode"], input=b"".join(given), capture_output=True, env={"ASAN_OPTIONS": "detect_leaks=0"}
    )
    assert done.returncode == 0, done.stderr.decode()
    assert done.stdout.decode().splitlines() == [line for one in given for line in entries(one)]

    run(["gcc", "-c", "-ffreestanding", "-Os", "isoline_pages.c"], tmp_path)
    assert run(["nm", "-u", "isoline_pages.o"], tmp_path).stdout == ""


def flash_of(ecg, hours, pressed=(), **policy):
    """Returns the pages of a patch that sees the same five minutes again and again."""
    spec = Recorder(fs=256, uv_per_code=5, bits=12, leads=1, latency=0, age_frames=26)
    recorder = RecorderModel(spec, spec.first_policy._replace(**policy), has_host=True)
    values = np.rint(np.interp(np.arange(300 * 256) * 120 / 256, np.arange(len(ecg)), ecg) * 200).astype(np.int64)
    none = 0 * values
    for n in range(round(12 * hours)):
        if n in pressed:
            recorder.mark("button")
        recorder.push(Results(values[:, None], none[:, None], np.arange(len(values)) % 200 == 0, none, none, none))
    recorder.stop()
    return bytes(recorder.flash)


@pytest.mark.slow
@pytest.mark.long
def test_the_report_opens_the_strip_of_a_press(command, model, tmp_path, in_browser):
    (tmp_path / "flash.isl").write_bytes(flash_of(model["mv"], 3, pressed=[20]))
    assert command("clean", tmp_path / "flash.isl", "--report", tmp_path / "report.html")[0] == 0
    script = """document.querySelector("#marks button").click();
      await new Promise(done => setTimeout(done, 500));
      const shown = document.getElementById("traces").data.filter(trace => trace.visible !== false);
      const points = shown[0].y.filter(y => y !== null).length;
      return [document.querySelector("#marks td").textContent, shown.map(trace => trace.name), points];"""
    time, names, points = in_browser(tmp_path / "report.html", script)
    assert (time, names) == ("01:40:00", ["cleaned", "beats"]) and points > 2000


@pytest.mark.exhaustive
def test_a_day_is_read_in_500_mb(model, tmp_path):
    (tmp_path / "day.isl").write_bytes(flash_of(model["mv"], 24, keeps_all=1))
    script = """import isoline, json, sys
mv = isoline.read(sys.argv[1]).samples()
print(json.dumps([len(mv), next(int(line.split()[1]) for line in open("/proc/self/status") if "VmHWM" in line)]))"""
    frames, kilobytes = json.loads(run([sys.executable, "-c", script, tmp_path / "day.isl"], tmp_path).stdout)
    assert frames == 86_400 * 256 and kilobytes < 500_000


def test_the_manuals_own_reader_gives_the_samples(pages, model, pytestconfig):
    text = (pytestconfig.rootpath / "docs" / "formats" / "pages.md").read_text()
    names = {}
    exec(text.partition("```python")[2].partition("```")[0], names)
    fields = re.findall(r"^\| (\d+) \| (\d+) \| `(\w+)` \|", text, re.MULTILINE)
    for one in (pages[0], pages[7], pages[-2]):
        number = int.from_bytes(one, "little")
        header = {name: number >> int(first) & 2 ** int(bits) - 1 for first, bits, name in fields}
        assert list(header.values())[:-2] == list(page.header_of(one))[:-2] and not header["kind"]
        stream = iter(f"{number:02048b}"[::-1][112:2032])

        def take(bits, stream=stream):
            return sum([int(next(stream)) << n for n in range(bits)])

        state, codes = [names[name] for name in ("last", "step", "flags", "weight", "level")], []
        with suppress(StopIteration):
            while state := names["sample"](take, lambda x: (x + 2**15) % 2**16 - 2**15, header["bits"], *state):
                codes.append(state[0])
        assert np.array_equal(np.array(codes) / 200, model["mv"][span_of(one)])
