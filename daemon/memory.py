"""Gives back the memory that a burst of messages took. The C library would keep it for good."""

import ctypes
import time

_WORK_S = 0.03  # of the processor between trims, so that an idle service seldom makes one


class Trimmer:
    def __init__(self) -> None:
        self._trim = getattr(ctypes.CDLL(None), "malloc_trim", None)  # only glibc has it
        self._trimmed_s = 0.0

    def trim_if_due(self) -> None:
        if self._trim and time.process_time() - self._trimmed_s >= _WORK_S:
            self._trim(0)
            self._trimmed_s = time.process_time()
