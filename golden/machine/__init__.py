"""The one-adder machine: its programs, and an interpreter that runs them."""

from .block import Machine
from .interpreter import Interpreter

__all__ = ["Interpreter", "Machine"]
