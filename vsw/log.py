"""The best point and the history of a run."""

from vsw.lshaped import Log, is_whole

__all__ = ["Log", "is_whole"]
