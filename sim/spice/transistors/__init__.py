"""The papers' amplifiers, switches and comparator as transistors. Each `.cir` file here holds their subcircuits.

Each `.cir` file needs only models called `nfet`, `pfet`, `nfet_lvt` and `pfet_lvt`. The converter's latch decides
wrongly without tight tolerances in ngspice.
"""
