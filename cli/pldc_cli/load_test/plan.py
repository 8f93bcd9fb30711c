"""What a load test sends, as settled with the service before the load begins."""

from pathlib import Path
from typing import Any
from urllib.parse import quote

import httpx
import msgspec

from pldc.client.replicas import checked_url, headers_with
from pldc.errors import InputError, ParameterError, PldcError
from pldc_cli.input_table import read_inputs


class Load(msgspec.Struct, frozen=True):
    """How hard and how long to ask, and the URL of a baseline to post to in turn."""

    users: int
    seconds: int
    rate: float | None
    """Requests a second from all users together. None is as fast as the answers come."""
    baseline: str | None
    prove: bool | None = None
    """Each request's `prove`. None leaves it out, as a caller does by default."""


class Plan(msgspec.Struct, frozen=True):
    """All that Locust's process needs: where to ask, what, and what a sound answer looks like."""

    url: str
    load: Load
    policy: str
    parameters: list[str]
    outputs: list[str]
    feasibility_tolerance: float
    optimality_tolerance: float
    inputs: list[list[float]]
    has_pool: bool = True
    """Without one, unproven answers come from bases, and change as a worker learns more of those."""


def make_plan(url: str, policy: str | None, table: Path | None, load: Load) -> Plan:
    """Ask the service about the policy, and take inputs from `table` or else its validation.

    Raises InputError for a bad URL, key, policy or table, and PldcError if the service cannot be reached.
    """
    url = checked_url(url)
    if load.baseline is not None:
        checked_url(load.baseline.partition("?")[0])
    # Locust uses no proxy, so neither does this.
    with httpx.Client(base_url=url, headers=headers_with(None), timeout=30, trust_env=False) as client:
        try:
            name = policy or _only_policy(_get(client, "/policies")["policies"])
            path = f"/policies/{quote(name, safe='')}"
            about = _get(client, path)
            parameters = [parameter["name"] for parameter in about["parameters"]]
            if table is None:
                inputs = _get(client, f"{path}/validation-inputs")["b"]
            else:
                inputs = _allowed_rows(table, about["parameters"])
            tolerances = about["feasibility_tolerance"], about["optimality_tolerance"]
            has_pool = about["cuts_from"] == "pool"
            plan = Plan(url, load, name, parameters, about["outputs"], *tolerances, inputs, has_pool)
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{url} does not answer as a pldc service does. Check the URL.") from None
    if not inputs:
        raise InputError(f'There are no inputs to replay for "{name}". Give a table of them with --input.')
    return plan


def _allowed_rows(table: Path, parameters: list[dict[str, Any]]) -> list[list[float]]:
    """A row that the service would refuse would count as its failure."""
    from pldc.policy.data.allowed_values import AllowedValues
    from pldc.policy.data.record import Parameter

    rows = read_inputs(table, [parameter["name"] for parameter in parameters])
    try:
        AllowedValues.of(msgspec.convert(parameters, list[Parameter])).check_rows(rows, first=1)
    except ParameterError as error:
        raise InputError(f"{table}, data {error}") from None
    return list(rows.tolist())


def _get(client: httpx.Client, path: str) -> Any:
    try:
        response = client.get(path)
    except httpx.HTTPError as error:
        raise PldcError(f"Cannot reach {client.base_url}: {error}. Is the service running?") from None
    if response.status_code == 200:
        return response.json()
    hint = " Put a key in PLDC_API_KEY." if response.status_code == 401 else ""
    kind = InputError if response.is_client_error else PldcError
    raise kind(
        f"{client.base_url} answered {response.status_code}: {response.json()['error']['message']}{hint}"
    )


def _only_policy(policies: list[dict[str, Any]]) -> str:
    names = [str(policy["name"]) for policy in policies]
    if len(names) != 1:
        choice = f"Choose one of {', '.join(names)} with --policy." if names else "Promote one first."
        raise InputError(f"The service has {len(names)} live policies. {choice}")
    return names[0]
