"""Engines that run whole arrays through generated Verilog, without calling Python in each clock."""

from .icarus_loop import icarus
from .sar import convert
from .verilator import Verilator

__all__ = ["Verilator", "convert", "icarus"]
