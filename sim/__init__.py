"""Running generated Verilog: cocotb benches and the array engines."""
