"""Writing a design's files, and reading its manifest back."""

from .writing import generate

__all__ = ["generate"]
