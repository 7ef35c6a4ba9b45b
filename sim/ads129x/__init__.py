"""All that simulations know of the ADS129x family: its model, its stimulus, and a board with it.

The model has its own clock, and names the first rule of timing or registers that a master breaks. It can be absent,
stall, garble its status or lose its settings.
"""
