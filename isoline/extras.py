"""Packages that come with an extra."""

from __future__ import annotations

from importlib import import_module
from types import ModuleType

from .golden.errors import ToolError


def need(module: str, extra: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        remedy = f"install it with: pip install '.[{extra}]' in the isoline checkout"
        raise ToolError(f"{module} cannot be imported ({error}); {remedy}") from None
