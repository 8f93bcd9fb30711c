"""A request gives a vector whole, by its elements, or in one flat list."""

import re

import numpy as np
import pandas as pd
import pytest

from pldc import ParameterError
from pldc.policy.data.inputs import checked_matrix, checked_vector
from tests.support.bakery import FLAT, PRODUCTS, SINGLES, B, X, bakery

NEED, STOCK = np.array(B["need"]), B["stock"]
SPELLINGS = {
    "lists": B,
    "singles": SINGLES,
    "flat": FLAT,
    "arrays": B | {"need": NEED, "flour": np.float64(10), "oven": np.ones(1, int)},
    "strided and narrow": B | {"need": NEED.repeat(2)[::2].astype(np.float32), "oven": (np.int8(1),)},
    "pandas": B | {"need": pd.Series(NEED, pd.date_range("2030", periods=3)), "stock": pd.Series(STOCK)},
    "pandas by label": B | {"need": pd.Series(NEED)[::-1]},
    "by position": B | {"need": {2: 33, "0": 11, 1: 22.5}},
    "one vector whole": {name: value for name, value in SINGLES.items() if name != "oven[0]"} | {"oven": [1]},
}
FAULTS = [
    ({"need": [1, 2]}, '"need" has 2 values, but needs 3.', "need"),
    ({"need": np.ones(4)}, '"need" has 4 values, but needs 3.', "need"),
    ({"need": np.ones(1)}, '"need" has 1 values, but needs 3.', "need"),
    ({"need": []}, '"need" has 0 values, but needs 3.', "need"),
    ({"need": 15}, '"need" is a vector, and needs a list of 3 numbers, but is 15.', "need"),
    ({"need": "123"}, "needs a list of 3 numbers", "need"),
    ({"need": {11, 22, 33}}, "needs a list of 3 numbers", "need"),
    ({"need": [[1, 2, 3]]}, '"need" holds lists, but needs one flat list of 3 numbers.', "need"),
    ({"need": np.ones((3, 1))}, '"need" holds lists', "need"),
    ({"need": [1, [2], 3]}, '"need[1]" must be a number, but is [2].', "need[1]"),
    ({"need": [1, "2", 3]}, '"need[1]" must be a number', "need[1]"),
    ({"need": [1, 2, np.nan]}, '"need[2]" must be finite', "need[2]"),
    ({"need": np.array([1, np.inf, 3])}, '"need[1]" must be finite', "need[1]"),
    ({"need": [1, 10**400, 3]}, '"need[1]" must be finite', "need[1]"),
    ({"need": np.ma.array([1.0, 2, 3], mask=[0, 1, 0])}, '"need[1]" must be a number', "need[1]"),
    ({"oven": [True]}, '"oven[0]" must be a number, but is True.', "oven[0]"),
    ({"oven": np.ones(1, bool)}, '"oven[0]" must be a number', "oven[0]"),
    ({"oven": [0.5]}, '"oven[0]" is 0.5, but must be one of 0, 1.', "oven[0]"),
    ({"flour": [1]}, '"flour" must be a number', "flour"),
    ({"flour": True}, '"flour" must be a number', "flour"),
    ({"need[1]": 22.5}, '"need" and "need[1]" are both given.', "need[1]"),
    ({"need": {0: 1, "0": 1, 1: 2}}, '"need" has the element "0" twice.', "need"),
    ({"need": pd.Series(NEED, [1, 2, 3])}, 'no element "3". To give its values in order, use a list', "need"),
    (
        {"stock": STOCK | {"rye lof": 1}},
        '"stock" has no element "rye lof". Did you mean "rye loaf"?',
        "stock",
    ),
    ({"stock": {PRODUCTS[1]: 1}}, 'no value was given for "stock[rye loaf]".', "stock[rye loaf]"),
    ({"stock": STOCK | {"rye loaf": False}}, '"stock[rye loaf]" must be a number', "stock[rye loaf]"),
    ({"stock": [12, 30]}, 'needs a number by name for each of "rye loaf", ', "stock"),
    ({"stock": np.ones(2)}, "needs a number by name", "stock"),
    ({"needs": NEED}, '"needs" is not a parameter. Did you mean "need"?', "needs"),
]


def test_a_version_names_each_element():
    assert bakery().parameters == tuple(SINGLES)


@pytest.mark.parametrize("b", SPELLINGS.values(), ids=SPELLINGS)
def test_every_spelling_gets_the_same_answer_alone_and_in_a_batch(b):
    for answer in bakery().prescribe(b), *bakery().prescribe_batch([b, B, b]):
        assert answer.inputs.tolist() == FLAT
        assert answer.x == pytest.approx(X)


@pytest.mark.parametrize(("change", "message", "field"), FAULTS)
def test_a_bad_vector_is_refused_by_name(change, message, field):
    with pytest.raises(ParameterError, match=re.escape(message)) as alone:
        bakery().prescribe(B | change)
    with pytest.raises(ParameterError, match=f"^row 1: .*{re.escape(message)}") as in_batch:
        bakery().prescribe_batch([B, B | change])
    assert (alone.value.field, in_batch.value.field) == (f"b.{field}", f"b[1].{field}")


def test_a_vector_that_is_left_out_is_named_once():
    with pytest.raises(ParameterError, match=r'no value was given for "need", "stock", "oven"\.'):
        bakery().prescribe({"flour": 1})


def test_single_parameters_make_a_vector_wherever_they_stand():
    names, b = ("x[0]", "y", "x[1]", "z"), {"z": 4, "x": [1, 3], "y": 2}
    assert checked_vector(b, names).tolist() == checked_matrix([b], names)[0].tolist() == [1, 2, 3, 4]


def test_a_list_is_refused_where_the_keys_do_not_count_from_zero():
    for names in ("x[1]", "x[2]"), ("x[1]", "x[0]"):
        with pytest.raises(ParameterError, match="needs a number by name"):
            checked_matrix([{"x": [1, 2]}], names)


def test_a_parameter_keeps_its_own_name():
    assert checked_vector({"x[0]": 2, "x": 1}, ("x", "x[0]")).tolist() == [1, 2]
