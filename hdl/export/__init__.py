"""A design as files: its Verilog, its manifest and its FuseSoC core file."""

from .fusesoc import fusesoc_core
from .manifest import MANIFEST_FORMAT, manifest
from .result import Verilog
from .verilog import to_verilog

__all__ = ["MANIFEST_FORMAT", "Verilog", "fusesoc_core", "manifest", "to_verilog"]
