"""Amaranth components, one block a file, and their export as Verilog."""
