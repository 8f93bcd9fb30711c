"""A batch's rows are read as each would be alone."""

import numpy as np
import pytest

from pldc import ParameterError
from pldc.policy.data.inputs import checked_matrix


class Name(str):
    """Counts how often it is compared or hashed."""

    uses = 0

    def __eq__(self, other):
        Name.uses += 1
        return super().__eq__(other)

    def __hash__(self):
        Name.uses += 1
        return super().__hash__()


@pytest.mark.parametrize("number", [float, int, np.float32])
@pytest.mark.parametrize("count", [1, 1000])
def test_named_rows_take_a_few_look_ups_for_each_name(number, count):
    names = tuple(Name(f"load_{k}") for k in range(count))
    row = {f"load_{k}": number(k) for k in reversed(range(count))}
    Name.uses = 0
    assert checked_matrix([row, [*map(number, range(count))]], names).tolist() == [list(range(count))] * 2
    assert Name.uses <= 20 * count


@pytest.mark.parametrize(
    ("row", "field"),
    [
        ({"a": 1, "c": 2}, "b[1].c"),
        ({"a": 1, "b": 2, "c": 3}, "b[1].c"),
        ({"a": 1}, "b[1].b"),
        ([1], "b[1]"),
        ([1, 2, 3], "b[1]"),
        ([1, True], "b[1].b"),
        ([1, "2"], "b[1].b"),
        ([np.nan, 2], "b[1].a"),
        ([1, -2e15], "b[1].b"),
        ([1, 10**400], "b[1].b"),
        (None, "b[1]"),
    ],
)
def test_the_first_bad_row_is_named(row, field):
    with pytest.raises(ParameterError) as caught:
        checked_matrix([[1.0, 2.0], row, [1.0, np.inf]], ("a", "b"))
    assert caught.value.field == field
