"""A table's probabilities: reading them, telling a total by them, and noticing them under another heading."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pldc.arrays import Vector
from pldc.errors import InputError
from pldc.tables.labels import LABEL_HEADING, labelled_totals, refuse_totals, words
from pldc.tables.names import fold
from pldc.tables.numbers import DecimalMark, is_missing, read_numbers
from pldc.tables.table import Table, listed

_ROUNDING = 0.02  # of a sum of probabilities that were typed to two digits
_WEIGHT_WORD = re.compile(r"prob[as]?|pro[bp][ai]?b\w+|weight(s|ings?)?|likelihoods?|chances?|odds")
_WEIGHT_HEADING = re.compile(r"(scenario |relative )?(p|pr|pi|π|w|wg?t|freq\w*|shares?|counts?)( s)?")


def as_probabilities(table: Table, column: int, numbers: Vector) -> Vector:
    """A column's numbers, divided by 100 if its heading says that they are in percent."""
    # Under "probability (%)", a cell that shows 25% already holds 0.25.
    return numbers / 100 if table.units.get(column) == "%" and numbers.sum() > 2 else numbers


def without_totals(
    table: Table, read: Sequence[int], weight: int | None, decimal: DecimalMark | None
) -> Table:
    """The table without the rows labelled as totals, if the probabilities in `weight` sum to 1 without them.

    If they need those rows, these are scenarios. Otherwise raises `InputError` for the first.
    """
    totals = labelled_totals(table, read)
    if totals and weight is not None:
        labels = {row.number: str(row.cell(column)) for row, column in totals}
        rows = [row for row in table.rows if row.number not in labels or not is_missing(row.cell(weight))]
        numbers = read_numbers(replace(table, rows=rows), [weight], decimal, shares=[weight])[:, 0]
        shares, is_total = (
            as_probabilities(table, weight, numbers),
            np.isin([r.number for r in rows], [*labels]),
        )
        with_them, without = abs(shares.sum() - 1), abs(shares[~is_total].sum() - 1)
        if with_them < min(without, _ROUNDING):
            return table
        if without < _ROUNDING and (shares[is_total] > _ROUNDING).all():
            reason = f"labelled {listed([*dict.fromkeys(labels.values())])}, and not needed for a sum of 1."
            return table.without([row for row in table.rows if row.number in labels], reason)
    refuse_totals(table, totals)
    return table


def refuse_sum_of_others(table: Table, column: int, probabilities: Vector) -> None:
    """Raise `InputError` for a row of probability 1 among others that sum to 1, whatever its label."""
    certain = np.flatnonzero(probabilities == 1)
    if len(certain) == 1 and abs(probabilities.sum() - 2) < _ROUNDING:
        message = "the probability is 1, and the others sum to 1 too. Remove this row if it is their total."
        raise table.error(table.rows[certain[0]].number, column, message)


def sign_of_weights(heading: str, numbers: Vector) -> str | None:
    """What makes a column look like probabilities or weights, if anything does."""
    found = words(heading)
    if any(map(_WEIGHT_WORD.fullmatch, found)) or _WEIGHT_HEADING.fullmatch(" ".join(found)):
        return "its heading"
    if len(numbers) < 2 or numbers.min() < 0:
        return None
    is_label = fold(heading) in ("", LABEL_HEADING)  # such as 10, 20, 30, 40
    for whole in (1,) if is_label else (1, 100):
        if numbers.max() < whole and abs(numbers.sum() / whole - 1) <= _ROUNDING:
            return f"its sum of {numbers.sum():g}"
    return None


def unread_weights(sign: str) -> str:
    """What to say of a column that has a `sign_of_weights`, and that nothing reads."""
    return (
        f"this looks like probabilities or weights by {sign}, but nothing reads it. To weigh the "
        'scenarios by it, head it "probability" and make it sum to 1. To skip it, start its heading with # '
        "and no blank."
    )


def refuse_weights(table: Table, column: int, decimal: DecimalMark | None) -> None:
    """Raise `InputError` if a column that is not read looks like probabilities or weights."""
    heading = table.header[column]
    # The mark says to skip the column, unless numpy.savetxt may have put it before the header.
    if heading.startswith("#") and not (column == 0 and heading.startswith("# ")):
        return
    try:
        numbers = read_numbers(table, [column], decimal, shares=[column])[:, 0]
    except InputError:
        numbers = np.empty(0)
    if sign := sign_of_weights(heading.removeprefix("# "), numbers):
        raise table.error(table.header_row, column, unread_weights(sign))
