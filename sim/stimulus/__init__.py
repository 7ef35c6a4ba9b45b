"""Seeded cases for the benches, with the results that the integer models give."""
