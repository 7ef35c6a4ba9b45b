"""A pre-layout estimate of area, timing and power in standard cells."""
