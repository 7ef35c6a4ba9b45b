"""The ASIC flow with SRAM macros and a library's own clock gate. The Liberty text here describes no real silicon."""

import json
import re
from dataclasses import replace

import pytest

from isoline import Spec
from isoline.boards.asic import sram
from isoline.boards.asic.library import Library, default_liberty
from isoline.boards.asic.top import Chip
from isoline.hdl.export import to_verilog

SMALL = ("asic", "--profile", "paper", "--fs", 50, "--bits", 8, "--uv-per-lsb", 20, "--seconds", 1)
READ_PJ, WRITE_PJ, LEAKAGE_NW, HOLD_NS = 2000, 3000, 70, 0.9


def scalars(value, *names):
    return "".join(f'{name}(scalar) {{ values("{value}"); }}\n' for name in names)


DELAYS = scalars(0.2, "cell_rise", "cell_fall", "rise_transition", "fall_transition")
CLOCK_GATE = f"""cell(GATE) {{ area : 80; cell_leakage_power : 0.1; clock_gating_integrated_cell : "latch_posedge";
  statetable("CK E", "open") {{ table : "L L : - : L, L H : - : H, H - : - : N"; }}
  pin(open) {{ direction : internal; internal_node : "open"; }}
  pin(CK) {{ direction : input; capacitance : 0.01; clock_gate_clock_pin : true; }}
  pin(E) {{ direction : input; capacitance : 0.01; clock_gate_enable_pin : true; }}
  pin(Q) {{ direction : output; max_capacitance : 0.8; clock_gate_out_pin : true; state_function : "CK * open";
    timing() {{ related_pin : "CK"; timing_sense : positive_unate; {DELAYS} }} }}
}}"""

TIE = 'cell(TIE) { area : 16; cell_leakage_power : 0.1; pin(Y) { direction : output; function : "1"; } }'
PLAIN_FLIP_FLOP = re.compile(r"cell \(DFF(POS|NEG)X1\) \{")


def macro(address_bits, bits, area):
    name = f"ram{1 << address_bits}x{bits}"
    hold = scalars(HOLD_NS, "rise_constraint", "fall_constraint")
    checked = "direction : input; capacitance : 0.004; "
    checked += f'timing() {{ related_pin : "A_CLK"; timing_type : hold_rising; {hold} }}'
    types = "".join(
        f"type({kind}) {{ base_type : array; data_type : bit; bit_width : {n}; bit_from : {n - 1}; bit_to : 0; }}\n"
        for kind, n in (("address", address_bits), ("word", bits))
    )
    percents = {"input": 50, "output": 50, "slew_lower": 20, "slew_upper": 80}
    levels = "".join(f"{k}_threshold_pct_{edge} : {v};\n" for k, v in percents.items() for edge in ("rise", "fall"))
    return f"""library({name}) {{ delay_model : table_lookup; time_unit : "1ns"; voltage_unit : "1V";
      leakage_power_unit : "1nW"; capacitive_load_unit(1, pf); {levels} {types}
      cell({name}) {{ area : {area}; cell_leakage_power : {LEAKAGE_NW};
        pin(A_CLK) {{ direction : input; clock : true; capacitance : 0.004;
          internal_power() {{ when : "A_MEN & !A_WEN & A_REN"; {scalars(READ_PJ, "rise_power")} }}
          internal_power() {{ when : "A_MEN & A_WEN & !A_REN"; {scalars(WRITE_PJ, "rise_power")} }} }}
        pin(A_MEN) {{ {checked} }} pin(A_WEN) {{ {checked} }} pin(A_REN) {{ {checked} }}
        bus(A_ADDR) {{ bus_type : address; {checked} }} bus(A_DIN) {{ bus_type : word; {checked} }}
        bus(A_DOUT) {{ bus_type : word; direction : output;
          timing() {{ related_pin : "A_CLK"; timing_type : rising_edge; {DELAYS} }} }}
    }} }}"""


def folder_of(tmp_path, *macros):
    (tmp_path / "srams").mkdir()
    for n, sizes in enumerate(macros):
        (tmp_path / "srams" / f"{n}.lib").write_text(macro(*sizes))
    return tmp_path / "srams"


@pytest.mark.slow
def test_the_delay_line_in_macros_behind_the_librarys_clock_gates(command, tmp_path):
    (tmp_path / "cells.lib").write_text(default_liberty().read_text().rstrip().removesuffix("}") + CLOCK_GATE + "\n}\n")
    macros = folder_of(tmp_path, (3, 8, 5000), (5, 4, 3000), (5, 16, 7000))
    code, out, err = command(
        *SMALL, "-o", tmp_path / "out", "--liberty", tmp_path / "cells.lib", "--sram", macros, "--json"
    )
    assert code == 0, err
    report = json.loads(out)
    assert report["cells_by_type"]["GATE"] == report["clock_gates"] > 0
    assert report["hold_slack_ns"] >= 0 and report["hold_buffers"] > 8

    # Each sample is one read and one write, in two narrow macros side by side.
    assert [each["macro"] for each in report["srams"]] == ["ram32x4"] * 2
    for each in report["srams"]:
        assert (each["reads_per_second"], each["writes_per_second"]) == pytest.approx((50, 50), abs=1)
        assert each["access_uw"] == pytest.approx(50 * (READ_PJ + WRITE_PJ) * 1e-6, rel=0.03)
    assert report["power_parts_uw"]["leakage"] > 2 * LEAKAGE_NW / 1000
    assert report["power_parts_uw"]["internal"] > 2 * report["srams"][0]["access_uw"]
    areas = Library.read(tmp_path / "cells.lib").areas | {"ram32x4": 3000}
    area = sum(areas[cell] * count for cell, count in report["cells_by_type"].items())
    assert report["area_mm2"] == pytest.approx(area / 1e6, abs=1e-5)


def test_the_machines_words_get_a_macro_too(tmp_path):
    macros = sram.macros_in(folder_of(tmp_path, (9, 32, 80), (10, 16, 79)))
    rtl = to_verilog(Chip("asic", "chip", Spec(fs=250, bits=12))).text
    assert [macro.name for macro in sram.choose(rtl, macros).values()] == ["ram512x32", "ram1024x16"]
    frugal = replace(macros[0], name="frugal", widths=macros[0].widths | {"A_ADDR": 7}, read_energy=1e-12)
    assert [macro.name for macro in sram.choose(rtl, [*macros, frugal]).values()] == ["frugal", "ram1024x16"]


@pytest.mark.slow
@pytest.mark.long
def test_a_memory_that_is_deeper_than_any_macro_lies_in_banks(command, tmp_path):
    code, out, err = command(*SMALL, "-o", tmp_path / "out", "--sram", folder_of(tmp_path, (3, 8, 1000)), "--json")
    assert code == 0, err
    banks = json.loads(out)["srams"]
    assert len(banks) > 1 and sum(each["reads_per_second"] for each in banks) == pytest.approx(50, abs=1)


@pytest.mark.slow
def test_each_input_at_a_constant_gets_a_tie_cell(command, tmp_path):
    """As in IHP's library, the only flip-flop left has a reset that must be tied off."""
    cells = PLAIN_FLIP_FLOP.sub(r"\g<0> dont_use : true;", default_liberty().read_text().rstrip().removesuffix("}"))
    (tmp_path / "cells.lib").write_text(cells + TIE + "\n}\n")
    code, out, err = command(*SMALL, "-o", tmp_path / "out", "--liberty", tmp_path / "cells.lib", "--json")
    assert code == 0, err
    report = json.loads(out)
    assert report["tie_cells"] == report["cells_by_type"]["TIE"] >= 2 * report["cells_by_type"]["DFFSR"] > 200
    assert report["temperature_c"] == 25 and "1'b1" not in (tmp_path / "out" / "isoline_asic_netlist.v").read_text()


def test_a_folder_without_usable_macros_is_refused(refusal, tmp_path):
    options = (*SMALL, "-o", tmp_path / "out", "--sram", tmp_path / "srams")
    assert "not a folder" in refusal(*options)
    folder = folder_of(tmp_path)
    assert "no .lib file" in refusal(*options)
    (folder / "a.lib").write_text(macro(5, 8, 1).replace("A_MEN & A_WEN", "A_MEN"))
    assert "no energy" in refusal(*options)
    (folder / "a.lib").write_text(macro(5, 8, 1)[:-20])
    assert "cut off" in refusal(*options)
    for name in ("a.lib", "b.lib"):
        (folder / name).write_text(macro(5, 8, 1))
    assert "one corner" in refusal(*options)
