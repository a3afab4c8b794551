"""Moved to `variants`."""

from vsw.model.variants import recession_problem

__all__ = ["recession_problem"]
