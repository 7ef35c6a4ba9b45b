"""The models of the core's blocks, one per file. `hdl/blocks/` has their gateware."""
