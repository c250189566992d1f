"""When events happened: reading dates as people store them, and cutting time into periods."""

from .reading import DateOrder, read_times
from .recorded import Cycle, Times

__all__ = ["Cycle", "DateOrder", "Times", "read_times"]
