"""What this worker serves. The follower replaces each mapping whole, so readers need no lock."""

import math
import time
from collections.abc import Mapping
from typing import Any

from msgspec import Struct

from pldc.errors import suggestion
from pldc.policy.answering.ladder import Ladder
from pldc_service.refusals import Refusal, invalid

# A frozen database takes far longer than this to fail a poll.
_SILENT_SECONDS = 3.0


class ReloadFault(Struct, frozen=True):
    """A promoted version that could not be loaded, and why."""

    version: int
    message: str


class LivePolicies:
    """The policies that answer, by name, and the promoted versions that could not be loaded."""

    def __init__(self, default: str | None) -> None:
        self.policies: Mapping[str, Ladder] = {}
        self.faults: Mapping[str, ReloadFault] = {}
        self.on_request: frozenset[str] = frozenset()
        """The policies whose answers are proven only where a request asks for that."""
        self.outage: str | None = "The database has not been asked yet."
        """Why the last poll failed."""
        self.asked_at = math.inf
        """When the poll that is under way began, by `time.monotonic`."""
        self._default = default

    @property
    def database_fault(self) -> str | None:
        """Why the registry cannot be followed now."""
        is_silent = time.monotonic() > self.asked_at + _SILENT_SECONDS
        return self.outage or ("The database does not answer." if is_silent else None)

    @property
    def database_up(self) -> bool:
        return self.database_fault is None

    def choose(self, fields: Mapping[str, Any]) -> Ladder:
        """The policy that a request names or implies, provided that it is the one the request expects."""
        name = fields.get("policy")
        policy = self.policies.get(name) or self.find(name)  # type: ignore[arg-type]
        if "version" in fields or "model_id" in fields:
            for field, actual in (("version", policy.version), ("model_id", policy.model_id)):
                if (expected := fields.get(field)) not in (None, actual):
                    message = f'the live {field} of "{policy.name}" is {actual}, not {expected!s:.200}.'
                    raise Refusal(409, f"{field}_mismatch", message, field)
        return policy

    def find(self, name: str | None) -> Ladder:
        """The policy of this name, or without one the default or the only one. Raises Refusal."""
        policies, faults = self.policies, self.faults
        wanted = self._default if name is None else name
        if wanted is None:
            # A policy that failed to load still counts, or its callers would get another policy's answers.
            names = policies.keys() | faults.keys() if faults else policies
            if len(names) > 1:
                raise invalid(
                    f'several policies are live, so "policy" must name one: {_listed(names)}.', "policy"
                )
            wanted = next(iter(names), "")
        if policy := policies.get(wanted):
            return policy
        if wanted in faults:
            raise Refusal(503, "not_ready", f'"{wanted}" cannot be served: {faults[wanted].message}')
        if not policies:
            raise self.nothing_live()
        if name is None:
            raise Refusal(503, "not_ready", f'the default policy, "{wanted}", is not live.')
        hint = suggestion(name, policies) or f" The live ones are {_listed(policies)}."
        raise Refusal(404, "unknown_policy", f'no policy named "{name[:200]}" is live.{hint}', "policy")

    def nothing_live(self) -> Refusal:
        """The 503 that says why no policy can answer."""
        if self.faults:
            reason = "no promoted version could be loaded. GET /policies says why."
        elif self.database_up:
            reason = "no policy is live. Promote one with `pldc promote`."
        else:
            reason = "the database cannot be reached, and there is no local copy of a live policy."
        return Refusal(503, "not_ready", reason, headers={"Retry-After": "1"})


def _listed(names: Mapping[str, Any] | set[str]) -> str:
    return ", ".join(f'"{name}"' for name in sorted(names))
