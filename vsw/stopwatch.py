from dplo.foundation.shares import clock
from vsw.workers import Running
from vsw.workers import Workers as Stopwatch

__all__ = ["Running", "Stopwatch", "clock"]
