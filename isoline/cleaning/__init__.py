"""Cleaning samples in mV and finding their beats, from arrays up to a whole recording."""

from .cleaner import Cleaner, clean

__all__ = ["Cleaner", "clean"]
