"""Times on the command line: a date, a date and time in ISO 8601, or an age such as 90m."""

import re
from datetime import UTC, datetime, timedelta

from pldc.errors import InputError

TIME_HELP = "2026-03-01, 2026-03-01T14:05 (UTC unless it has an offset), or an age such as 90m, 12h or 7d"

_AGE = re.compile(r"([0-9]+(?:\.[0-9]+)?) *([a-z]+)(?: ago)?")
_UNITS = {
    spelling: unit
    for unit in ("seconds", "minutes", "hours", "days", "weeks")
    for spelling in (unit[0], unit[:3], unit[:-1], unit)
}


def parse_time(text: str, option: str = "The time") -> datetime:
    """In UTC, as is every time that pldc prints. `option` names the flag in an error."""
    cleaned = text.strip()
    try:
        if cleaned.lower() == "now":
            return datetime.now(UTC)
        # A capital M may well mean months.
        if (age := _AGE.fullmatch(cleaned)) and age[2] in _UNITS:
            return datetime.now(UTC) - timedelta(**{_UNITS[age[2]]: float(age[1])})
        # Without the dashes, Unix seconds could be read as a date.
        if re.match(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[T ]|$)", cleaned.upper()):
            moment = datetime.fromisoformat(re.sub(r" *UTC$", "Z", cleaned.upper()))
            return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        pass
    raise InputError(f'{option} is "{text}". Expected {TIME_HELP}.')


def parse_period(since: str | None, until: str | None) -> tuple[float | None, float | None]:
    """--since and --until as Unix seconds."""
    start = None if since is None else parse_time(since, "--since").timestamp()
    end = None if until is None else parse_time(until, "--until").timestamp()
    if start is not None and end is not None and start >= end:
        raise InputError(f"--since {since} is not before --until {until}, so the period is empty.")
    return start, end


def format_time(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M:%S}Z"
