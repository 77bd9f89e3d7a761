"""The logger plugin through which `hqmm reproduce` follows Snakemake.

Snakemake finds plugins by the name of their package, so this one lies outside `hqmm`.
"""

import json
import logging
import os
import signal
from contextlib import suppress
from dataclasses import dataclass, field

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.settings import LogHandlerSettingsBase

_FIELDS = (
    *("event", "stats", "done", "jobid", "job_id", "rule_name", "wildcards"),
    *("exception", "log", "job_error_info"),
)


@dataclass
class LogHandlerSettings(LogHandlerSettingsBase):
    pipe: int = field(default=2, metadata={"help": "The file descriptor to write the events to"})


class LogHandler(LogHandlerBase):
    """Write each event as a line of JSON. Snakemake's own output stays as it is."""

    writes_to_stream = writes_to_file = has_formatter = needs_rulegraph = False
    has_filter = True  # --quiet hides no event
    settings: LogHandlerSettings

    def __post_init__(self) -> None:
        self._pipe = os.fdopen(self.settings.pipe, "w", buffering=1, closefd=False)
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, _interrupt_once)

    def emit(self, record: logging.LogRecord) -> None:
        event = {name: getattr(record, name) for name in _FIELDS if hasattr(record, name)}
        if record.levelno >= logging.ERROR:
            event["error"] = self.format(record)
        if event:
            with suppress(BrokenPipeError):
                print(json.dumps(event, default=str), file=self._pipe)


def _interrupt_once(*_: object) -> None:
    """Ctrl-C comes from the terminal and from `hqmm`. A second one would cut cleaning up short."""
    signal.signal(signal.SIGINT, lambda *_: None)
    raise KeyboardInterrupt
