"""Logs go to standard error: one JSON object a line, or plain text for a person at a terminal."""

import json
import logging
import sys
from datetime import UTC, datetime

from pldc_service.settings import Settings

_DETAILS = ("event", "policy", "version", "actor", "url", "reason")


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "pid": record.process,
            "message": record.getMessage(),
            **{name: getattr(record, name) for name in _DETAILS if hasattr(record, name)},
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line)


def configure_logs(settings: Settings) -> None:
    """Set up this process's logging. Each process of a replica calls it once."""
    text = settings.log_format == "text" or (settings.log_format is None and sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter(
        logging.Formatter("%(asctime)s %(levelname)-7s %(message)s") if text else _JsonLines()
    )
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("pldc_service").setLevel(logging.INFO)
    logging.captureWarnings(True)
