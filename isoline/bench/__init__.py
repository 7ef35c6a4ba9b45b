"""Benchmarks: each published figure, measured."""
