"""What the scenarios say of any decision, whoever made it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Judgement:
    """A decision held to the true optimum, in the model's own sense. What is not known is None."""

    feasible: bool | None
    """Whether it meets the first stage and every scenario."""
    violation: float
    objective: float | None
    """Its true cost, if it is feasible."""
    bound: float | None
    gap: float | None
    """Between `objective` and `bound`, as a proof's is."""
    solvable: bool | None
    """Whether any decision exists at this input."""
    complete: bool
    """False if the deadline, or a solver's failure, cut the work short."""
