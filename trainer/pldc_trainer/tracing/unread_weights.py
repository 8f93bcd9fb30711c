"""Refuses probabilities that stand under another heading, lest the scenarios count equally."""

from copy import copy

import numpy as np

from pldc.arrays import Vector
from pldc.errors import ModelError
from pldc_trainer.formats.probabilities import sign_of_weights, unread_weights
from pldc_trainer.tracing.builds import Builder


def refuse_unread_weights(builder: Builder, b: Vector) -> None:
    """Raise ModelError for a column that looks like weights, and that the function does not read at b."""
    scenarios = builder.scenarios
    for column, heading in enumerate(map(str, scenarios.headings)):
        sign = None if heading.startswith("#") else sign_of_weights(heading, scenarios.values[:, column])
        if sign and not _is_read(builder, column, b):
            raise ModelError(f'{scenarios.source}, column "{heading}": {unread_weights(sign)}')


def _is_read(builder: Builder, column: int, b: Vector) -> bool:
    """Whether the function fails without the column, or builds another model. This sees any kind of read."""
    for scenario in range(len(builder.scenarios)):
        built, lacking = builder(b, scenario), copy(builder)
        lacking.scenarios = builder.scenarios.without(column)
        try:
            other = lacking(b, scenario)
        except ModelError:
            return True
        if not np.array_equal(built.numbers, other.numbers) or (built.matrix - other.matrix).count_nonzero():
            return True
    return False
