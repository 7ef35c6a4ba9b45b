"""Self-checking Verilog testbenches, for people who have a simulator and nothing else.

What they expect comes from the golden models. They use only the top module's ports, so they also check a netlist.
"""
