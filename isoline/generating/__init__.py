"""Choosing a design by its block's name, writing its files, and reading its manifest back."""

from .writing import generate

__all__ = ["generate"]
