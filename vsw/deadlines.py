from vsw.timing import deadline_after, time_left

__all__ = ["deadline_after", "time_left"]
