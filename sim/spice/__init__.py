"""The papers' analog circuits in ngspice, each against its golden model."""
