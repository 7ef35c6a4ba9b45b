"""Test signals, and measurements of signal quality."""
