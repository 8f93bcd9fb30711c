"""How wide a model may be, when its policy is held by its structure, and how many cells that one keeps."""

from pldc.errors import StudyError
from pldc.model.first_stage import FirstStage
from pldc.policy.data.slopes import Slopes
from pldc_trainer.fitting.cells import Cells

# Dense slopes, as cells × outputs × parameters: the most that the closed form holds so; the same where a
# single cell is wide; and the most that the training LP takes on.
_MOST_DENSE, _MOST_DENSE_IF_WIDE, _MOST_FOR_LP = 2**20, 2**19, 25_000_000
_WIDE_CELL = 2**14
# The outputs × parameters below which a study that does not say otherwise always gets a φ.
_ALWAYS_PLDC = 500_000

# The numbers that a wide policy's cells may store; the further ones for each of the first stage's weights;
# and the entries that their slopes may have while the cells are found, before any directions are.
_STORED, _STORED_A_WEIGHT, _FOUND = 2_000_000, 2, 2**24

# The limits on (outputs + parameters) × parameters, on that sum × inputs, and on the first stage's weights.
_MOST_IN_A_BASIS, _MOST_IN_INPUTS, _MOST_WEIGHTS = 25_000_000, 200_000_000, 30_000_000


def check_width(first: FirstStage, inputs: int) -> None:
    """Raise StudyError if the tables for training on `inputs` inputs would be too large for memory."""
    n, m = first.size, first.parameter_count
    limits = (
        ((n + m) * m, _MOST_IN_A_BASIS, "(outputs + parameters) × parameters", "Group the parameters"),
        (
            (n + m) * inputs,
            _MOST_IN_INPUTS,
            "(outputs + parameters) × inputs",
            "Lower `size` and `validation` under [sampling]",
        ),
        (
            first.matrix.nnz,
            _MOST_WEIGHTS,
            "the number of first-stage weights",
            "Leave out rows that never bind",
        ),
    )
    for size, most, what, advice in limits:
        if size > most:
            raise StudyError(
                f"the study is too wide to train, with {n:,} outputs and {m:,} parameters: {what} is "
                f"{size:,}, and the limit is {most:,}. {advice}."
            )


def check_training_lp(first: FirstStage, cells: int) -> None:
    """Raise StudyError if the training LP's φ, which is dense, would be too large with `cells` cells."""
    if (size := cells * _cell_size(first)) > _MOST_FOR_LP:
        raise StudyError(
            f"the study is too wide for the training LP: with {cells:,} cells, cells × outputs × parameters "
            f"is {size:,}, and the limit is {_MOST_FOR_LP:,}. Leave `fit`, `slopes` and `cells` under "
            "[training] at their defaults."
        )


def has_wide_cells(first: FirstStage) -> bool:
    """Whether even a few hundred cells could be too many."""
    return _cell_size(first) >= _WIDE_CELL


def is_wide(first: FirstStage, cells: int) -> bool:
    """Whether the closed form is held by its structure."""
    return cells * _cell_size(first) > (_MOST_DENSE_IF_WIDE if has_wide_cells(first) else _MOST_DENSE)


def may_drop_pldc(first: FirstStage) -> bool:
    """Whether "best" may leave out a φ that rarely passes."""
    return _cell_size(first) > _ALWAYS_PLDC


def room_to_grow(first: FirstStage, cells: Cells, kept: Slopes) -> float:
    """How many times over these cells would fit a wide policy, with their slopes as they are `kept`."""
    stored = 2 * kept.matrix.nnz + kept.matrix.shape[0] + cells.anchor_y.size + cells.points.size
    allowed = _STORED + _STORED_A_WEIGHT * first.matrix.nnz
    return float(min(allowed / stored, _FOUND / max(cells.sparse_slopes.matrix.nnz, 1)))


def _cell_size(first: FirstStage) -> int:
    return (first.size + 1) * first.parameter_count
