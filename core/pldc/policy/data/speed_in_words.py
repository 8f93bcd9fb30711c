"""What a version gains over HiGHS alone, as the summary, the report and the console say it."""

from pldc.policy.data.record import Record

# A median of a few dozen timings cannot tell a smaller gain from none.
_LEAST_GAIN = 1.25


def speed_in_words(record: Record) -> str | None:
    """Sentences on `record.speed`. None for a version that has none."""
    if (speed := record.speed) is None:
        return None
    answer = f"A default answer takes {_duration(speed.answer_seconds)} at the median"
    if speed.highs_seconds is None:
        return f"{answer}. The extensive form was too large or too slow for HiGHS to be timed."
    times = f"{answer}, and hot-started HiGHS on the extensive form {_duration(speed.highs_seconds)}."
    if speed.highs_seconds < _LEAST_GAIN * speed.answer_seconds:
        verdict = "HiGHS alone is as quick on this model, so pldc gains you no speed."
    else:
        gain = speed.highs_seconds / speed.answer_seconds
        verdict = f"So pldc is {gain:,.{1 if gain < 10 else 0}f} times as fast."
    if record.starts_at == "extensive":
        verdict += " Passes were slower than HiGHS, so it makes every proof that is not stored."
    return f"{times} {verdict}"


def _duration(seconds: float) -> str:
    size, unit = (1e-6, "µs") if seconds < 1e-3 else (1e-3, "ms") if seconds < 1 else (1, "s")
    return f"{seconds / size:,.{1 if seconds < 10 * size else 0}f} {unit}"
