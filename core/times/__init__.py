"""When events happened: reading dates as people store them, and cutting time into periods."""

from .date_order import DateOrder
from .reading import read_dates, read_times
from .recorded import Cycle, Times

__all__ = ["Cycle", "DateOrder", "Times", "read_dates", "read_times"]
