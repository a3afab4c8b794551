"""One processor of the 1989 method."""

from vsw.report1989.subproblems import Share

__all__ = ["Share"]
