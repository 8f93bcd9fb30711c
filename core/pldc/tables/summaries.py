"""Leaving out the rows that sum up other rows, and would pass for observations or scenarios."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.tables.blocks import Blocks
from pldc.tables.labels import is_time, time_columns, time_form, time_of
from pldc.tables.numbers import DecimalMark, estimate_numbers
from pldc.tables.summary_labels import Statistic, is_level
from pldc.tables.suspects import Suspect, find_suspects
from pldc.tables.table import Purpose, Table, as_text, listed, rows_are
from pldc.tables.verdicts import Signs, Verdict, judge, refusal

_LONGEST_RUN = 12  # of summary rows, one after another


def without_summaries(
    table: Table, read: Sequence[int], purpose: Purpose, decimal: DecimalMark | None, weights: int | None
) -> Table:
    """The table without its totals, subtotals and other statistics.

    `read` are the columns whose numbers are wanted, and `weights` the one among them that holds
    probabilities. Raises `InputError` for a row that is as likely a summary as not.
    """
    times = time_columns(table, read)
    with np.errstate(all="ignore"):  # bad cells are NaN here, and are reported when the numbers are read
        table = _without_labelled_summaries(table, read, times, purpose, decimal, weights)
        if purpose is Purpose.SCENARIOS:
            return table
        return _without_totals_of_periods(table, read, times, decimal)


def _without_labelled_summaries(
    table: Table,
    read: Sequence[int],
    times: Sequence[int],
    purpose: Purpose,
    decimal: DecimalMark | None,
    weights: int | None,
) -> Table:
    suspects = find_suspects(table, read, times)
    counts = Counter(time_of(row, times) for row in table.rows)

    def has_own_time(index: int) -> bool:
        time = time_of(table.rows[index], times)
        return any(map(is_time, time)) and counts[time] == 1

    last = len(table.rows) - 1
    if not suspects and (last < 0 or has_own_time(last)):
        return table
    values = estimate_numbers(table, read, decimal)
    weightless: set[int] = set()
    if weights is not None:
        probabilities = values[:, read.index(weights)]
        if np.nansum(probabilities) > 50:  # in percent
            probabilities = probabilities / 100
        if _is_complete(probabilities):
            return table
        weightless = _without_weight(probabilities, suspects)
        if last in weightless:
            suspects.setdefault(last, Suspect(0, as_text(table.rows[last].cells[0]), None, lacks_time=False))
    if not suspects:
        return _check_last_row(table, values)
    statistics = _statistics(values, suspects)
    plain = [row for index, row in enumerate(table.rows) if index not in suspects]
    end = max((index for index in range(last + 1) if index not in suspects), default=-1)
    further_up = {suspect.text for index, suspect in suspects.items() if index < end}
    has_zeros = not values.all()
    verdicts: dict[int, Verdict] = {}
    for index, suspect in suspects.items():
        own_time = has_own_time(index) and not suspect.lacks_time
        is_third = len(plain) == 2 and all(is_level(as_text(row.cell(suspect.column))) for row in plain)
        is_at_end = index > end >= max(last - _LONGEST_RUN, 0)
        if suspect.text in further_up and index not in statistics:  # then it is an everyday label
            is_at_end = is_at_end and verdicts.get(index - 1) is Verdict.LEAVE_OUT
        signs = Signs(statistics.get(index), own_time, is_at_end, index == last, is_third, has_zeros)
        verdict = Verdict.LEAVE_OUT if index in weightless else judge(suspect, signs, purpose)
        # Statistics come in runs: Total, Average, Peak.
        in_run = verdicts.get(index - 1) is Verdict.LEAVE_OUT and not own_time
        if in_run and (signs.is_at_end or verdict is Verdict.REFUSE):
            verdict = Verdict.LEAVE_OUT
        if verdict is Verdict.REFUSE:
            raise table.error(table.rows[index].number, suspect.column, refusal(suspect, signs))
        verdicts[index] = verdict
    return _carry_out(table, suspects, verdicts)


def _carry_out(table: Table, suspects: dict[int, Suspect], verdicts: dict[int, Verdict]) -> Table:
    rows, indices = table.rows, defaultdict(list)
    for index, verdict in verdicts.items():
        indices[verdict].append(index)

    def labels(verdict: Verdict) -> str:
        texts = list(dict.fromkeys(suspects[index].text for index in indices[verdict]))
        return f"labelled {listed(texts)}" if any(texts) else "with no label"

    if doubted := [rows[index] for index in indices[Verdict.READ_WITH_WARNING]]:
        table = table.warned(
            f"{rows_are(doubted)} read like any other, though {labels(Verdict.READ_WITH_WARNING)}. "
            "If that marks a summary of other rows, remove it."
        )
    left_out = [rows[index] for index in indices[Verdict.LEAVE_OUT]]
    return table.without(left_out, f"a summary of other rows, {labels(Verdict.LEAVE_OUT)}.")


def _statistics(values: Matrix, suspects: dict[int, Suspect]) -> dict[int, Statistic]:
    """The statistic that each suspect's numbers give, for those that give one."""
    blocks = Blocks(values, suspects)
    # A total may well cover a scenario that is named "peak".
    totals = {i for i, s in suspects.items() if s.label is None or s.label.statistic is Statistic.SUM}
    bare_totals = {i for i in totals if (label := suspects[i].label) is None or label.is_bare}
    wider = Blocks(values, bare_totals) if len(bare_totals) < len(suspects) else None
    found: dict[int, Statistic] = {}
    for index, suspect in suspects.items():
        label = suspect.label
        fewest = 1 if label and label.is_bare and index in totals else 2
        unnamed = list(Statistic) if index + _LONGEST_RUN >= len(values) else [Statistic.SUM, Statistic.MEAN]
        for statistic in [label.statistic] if label else unnamed:
            cuts = (blocks, wider) if statistic is Statistic.SUM and index in bare_totals else (blocks,)
            if any(cut is not None and cut.is_summary(index, statistic, fewest) for cut in cuts):
                found[index] = statistic
                break
    # Among many rows with one label, a few will fit by chance.
    are_many_odd = sum(suspect.label is None for suspect in suspects.values()) > _LONGEST_RUN
    groups = {i: "" if s.label is None and are_many_odd else s.text for i, s in suspects.items()}
    rows, fitting = Counter(groups.values()), Counter((groups[i], found[i]) for i in found)
    usual = {group for (group, _), count in fitting.items() if 2 * count > rows[group]}
    sums = {group for group in rows if 2 * fitting[group, Statistic.SUM] >= rows[group]}
    whole = {group for group, count in Counter(groups[i] for i in found).items() if count == rows[group]}
    believed = usual | sums | whole
    return {index: statistic for index, statistic in found.items() if groups[index] in believed}


def _without_weight(probabilities: Vector, suspects: dict[int, Suspect]) -> set[int]:
    """The suspects whose probability is blank or 1, if the other rows' are complete without them."""
    last = len(probabilities) - 1
    found = {index for index in suspects if not probabilities[index] < 0.999}
    if last >= 2 and abs(probabilities[last] - 1) < 0.001:  # under any label
        found.add(last)
    return found if _is_complete(np.delete(probabilities, list(found))) else set()


def _is_complete(probabilities: Vector) -> bool:
    """Whether they sum to 1, up to rounding that is too small to hide a row."""
    return len(probabilities) > 0 and bool(abs(probabilities.sum() - 1) < min(0.02, 0.4 / len(probabilities)))


def _without_totals_of_periods(
    table: Table, read: Sequence[int], times: Sequence[int], decimal: DecimalMark | None
) -> Table:
    """Without sums whose label is a time of another form, such as "January" among dates."""
    forms = [tuple(map(time_form, time_of(row, times))) for row in table.rows]
    counts = Counter(forms)
    if len(counts) < 2:
        return table
    ((usual, _),) = counts.most_common(1)
    odd = [index for index, form in enumerate(forms) if form != usual]
    values = estimate_numbers(table, read, decimal)
    blocks = Blocks(values, odd)
    periods = (index for index in odd if all(map(is_time, time_of(table.rows[index], times))))
    sums = [index for index in periods if values[index].any() and blocks.is_summary(index, Statistic.SUM)]
    fitting = Counter(forms[index] for index in sums)
    totals = [table.rows[index] for index in sums if 2 * fitting[forms[index]] > counts[forms[index]]]
    return table.without(totals, "a summary of other rows, labelled with a longer period.")


def _check_last_row(table: Table, values: Matrix) -> Table:
    """With no label to go by, a last row that is the sum of all the others is still suspect."""
    last, above = len(values) - 1, values[:-1]
    if last < 3 or not values[last].any() or not np.allclose(above.sum(0), values[last], rtol=1e-6, atol=0):
        return table
    # 1, 2, 3, 6 can happen by chance, as can an outage of each unit and then of all.
    if np.isfinite(above).all() and (above > 0).all() and (last >= 5 or np.linalg.matrix_rank(above) > 1):
        raise table.error(
            table.rows[last].number,
            0,
            "this row holds the sum of all the others, so it may be a summary. Remove it, or move it up.",
        )
    return table.warned(
        f"{rows_are(table.rows[last:])} read like any other, though it holds the sum of all the others."
    )
