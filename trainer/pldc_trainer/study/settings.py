"""The tables of a study file, with their defaults."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from pldc.model.parameters import Moves
from pldc.model.risk import Risk

Number = Annotated[float, Field(allow_inf_nan=False, ge=-1e15, le=1e15)]
Share = Annotated[float, Field(gt=0, lt=1)]
Count = Annotated[int, Field(ge=1, le=1_000_000)]
Method = Literal["l-shaped", "sd", "extensive", "mean-value"]

# The pool is closed to this share of the optimality tolerance. The rest is for the inputs in between.
_CLOSING_SHARE = 0.25


class Table(BaseModel):
    """A table of the study file. It refuses unknown keys, and converts no types."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


class ParameterSettings(Table):
    """[parameters.NAME]: the values that a parameter takes, and what it moves."""

    range: Annotated[list[Number], Field(min_length=2, max_length=2)] | None = None
    base: Number | None = None
    rows: dict[str, Number] = {}
    lower: dict[str, Number] = {}
    upper: dict[str, Number] = {}
    costs: dict[str, Number] = {}
    constant: Number = 0.0
    coefficients: dict[str, dict[str, Number]] = {}
    spread: Annotated[list[str], Field(min_length=1)] | None = None
    values: Annotated[list[Number], Field(min_length=1, max_length=10_000)] | None = None
    follows: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_bare_range(cls, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return {"range": list(value)}
        if not isinstance(value, dict | cls):
            raise ValueError(f"expected a range such as [10, 22], or a table, but found {value!r}")
        return value

    @field_validator("range")
    @classmethod
    def _low_end_first(cls, ends: list[float] | None) -> list[float] | None:
        if ends and ends[0] > ends[1]:
            raise ValueError(f"the low end {ends[0]:g} is above the high end {ends[1]:g}")
        return ends

    @model_validator(mode="after")
    def _base_goes_with_targets(self) -> Self:
        if self.spread and self.base not in (None, 1):
            raise ValueError(f"a spread's `base` is 1, but this one's is {self.base:g}. Leave it out")
        if self.moves.has_targets and self.base is None and not self.spread:
            raise ValueError("`base` is missing: give the value that the model file was written for")
        return self

    @model_validator(mode="after")
    def _values_stand_alone(self) -> Self:
        if self.values and self.range:
            raise ValueError("`values` takes the place of `range`. Keep one")
        return self

    @property
    def ends(self) -> list[float] | None:
        """The least value and the greatest, if the study says."""
        return [min(self.values), max(self.values)] if self.values else self.range

    @property
    def moves(self) -> Moves:
        targets = self.rows, self.lower, self.upper, self.spread or (), self.costs, self.constant
        return Moves(1.0 if self.spread else self.base, *targets, self.coefficients)


class RiskSettings(Table):
    """[risk]: how much of the CVaR counts beside the mean."""

    measure: Literal["cvar"] = "cvar"
    level: Annotated[float, Field(ge=0, lt=1)]
    weight: Annotated[float, Field(ge=0, le=1)]

    @property
    def risk(self) -> Risk | None:
        """None where this is just the mean."""
        return Risk(self.level, self.weight) if self.level and self.weight else None


class Sampling(Table):
    """[sampling]: where the training and validation inputs come from."""

    method: Literal["lhs", "uniform", "time-series", "history"] = "lhs"
    size: Count | None = None
    validation: Count | None = None
    steps: Count | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    file: str | None = None
    decimal: Literal[".", ","] | None = None

    @model_validator(mode="after")
    def _file_goes_with_history(self) -> Self:
        if self.method == "history" and self.file is None:
            raise ValueError('the method "history" needs `file`')
        if self.method != "history" and self.file is not None:
            raise ValueError('`file` is read only with method = "history"')
        return self

    @model_validator(mode="after")
    def _series_is_long_enough(self) -> Self:
        needed = sum(set_sizes(self))
        if self.steps is not None and self.method != "time-series":
            raise ValueError('`steps` is read only with method = "time-series"')
        if self.steps is not None and self.steps < needed:
            raise ValueError(f"`steps` is {self.steps:,}, but `size` and `validation` need {needed:,}")
        return self


def set_sizes(sampling: Sampling) -> tuple[int, int]:
    """How many inputs train and how many validate, unless they come from a history."""
    return sampling.size or 640, sampling.validation or 160


class SolverSettings(Table):
    """[solver]: how the program is solved at an input."""

    method: Method = "l-shaped"
    scenarios: Count | None = None
    sd_min_iterations: Annotated[int, Field(ge=20, le=10_000)] = 100
    sd_max_iterations: Annotated[int, Field(ge=20, le=10_000)] = 2000
    sd_tolerance: Share = 0.01

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.sd_min_iterations > self.sd_max_iterations:
            raise ValueError("`sd_min_iterations` is above `sd_max_iterations`")
        if self.method == "mean-value" and self.scenarios is not None:
            raise ValueError('`scenarios` has no meaning with method = "mean-value"')
        return self


class Training(Table):
    """[training]: the procedure, the fit and the tolerances."""

    procedure: Literal["static", "sequential"] = "static"
    cuts: Literal["best", "pool", "bases"] = "best"
    seconds: Annotated[float, Field(ge=0)] | None = None
    slopes: Literal["basis", "fitted"] = "basis"
    cells: Literal["basis", "point"] = "basis"
    fit: Literal["best", "l1", "relaxed", "dual", "none"] = "best"
    fit_iterations: Annotated[int, Field(ge=1, le=10**9)] | None = None
    close: bool = True
    closing_tolerance: Annotated[float, Field(ge=1e-8, lt=1)] | None = None
    refine: Annotated[int, Field(ge=0, le=100)] = 3
    feasibility_tolerance: Annotated[float, Field(ge=1e-7, le=1)] = 1e-6
    optimality_tolerance: Annotated[float, Field(ge=1e-7, lt=1)] = 5e-4

    @model_validator(mode="after")
    def _dual_fit_needs_bases(self) -> Self:
        if self.fit in ("dual", "none") and not self.follows_bases:
            raise ValueError(f'fit = "{self.fit}" needs slopes = "basis" and cells = "basis"')
        if self.fit == "none" and self.procedure == "sequential":
            raise ValueError('the sequential procedure judges φ, which fit = "none" leaves out')
        return self

    @model_validator(mode="after")
    def _closing_is_within_the_tolerance(self) -> Self:
        if self.closing_tolerance is not None and not self.close:
            raise ValueError("`closing_tolerance` has no meaning with close = false")
        if self.allowed_shortfall > self.optimality_tolerance:
            raise ValueError(
                f"`closing_tolerance` is {self.allowed_shortfall:g}, but cannot be above "
                f"`optimality_tolerance`, which is {self.optimality_tolerance:g}"
            )
        return self

    @property
    def allowed_shortfall(self) -> float:
        """By how much the cuts may fall short of the true cost at a training point, relatively."""
        return self.closing_tolerance or _CLOSING_SHARE * self.optimality_tolerance

    @property
    def needs_lp(self) -> bool:
        """Whether φ must come from the training LP."""
        return self.fit in ("l1", "relaxed") or not self.follows_bases

    @property
    def follows_bases(self) -> bool:
        return self.slopes == "basis" and self.cells == "basis"


class Sequential(Table):
    """[sequential]: the batches of the sequential procedure, and when it stops."""

    initial: Count = 2
    growth: Annotated[float, Field(gt=1, le=10)] = 1.1
    min_rounds: Annotated[int, Field(ge=1, le=1000)] = 20
    max_rounds: Annotated[int, Field(ge=1, le=1000)] = 80
    pool: Annotated[int, Field(ge=0, le=1_000_000)] = 5000
    interval: Literal["clopper-pearson", "paper"] = "clopper-pearson"
    confidence: Share = 0.95
    infeasible_limit: Share = 1e-3
    suboptimal_limit: Share = 1e-3

    @model_validator(mode="before")
    @classmethod
    def _default_within_the_limit(cls, table: Any) -> Any:
        most = table.get("max_rounds") if isinstance(table, dict) else None
        if type(most) is int and 0 < most < cls.model_fields["min_rounds"].default:
            return {"min_rounds": most, **table}
        return table

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min_rounds > self.max_rounds:
            raise ValueError("`min_rounds` is above `max_rounds`")
        return self
