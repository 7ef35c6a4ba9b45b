"""The models of the core's blocks, one per file. `hdl/blocks/` has their gateware.

A `Block` has a float model (`ideal`), an integer model (`model`) and its timing (`waits`). `model` returns no closure,
so that it can be pickled. The gateware is a program, or a `StreamBlock` in `hdl/blocks/` that is marked `@implements`
and imported by `__init__.py` there. Its docstring's first paragraph goes into the Verilog.
The fixtures `check_models` and `check_gateware` test the two.
"""
