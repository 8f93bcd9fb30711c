"""`pldc proving`: whether services prove every answer of a policy."""

from typing import Annotated, Literal

import typer

import pldc
from pldc_cli.commands.moves import PolicyName
from pldc_cli.output import JsonFlag, print_result, warn


def proving(
    policy: PolicyName,
    mode: Annotated[
        Literal["always", "on-request"] | None, typer.Argument(help="Leave it out to see the setting.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show or set whether services prove an answer whose request does not say. They do at first.

    on-request is for a service that only simulates. A request's own "prove" wins.
    """
    with pldc.Registry() as registry:
        if mode is not None:
            registry.set_proving(policy, mode)
        setting = registry.proving(policy)
        if mode == "on-request" and (live := registry.live().get(policy)):
            for objection in registry.objections(policy, live):
                warn(f"{policy}@{live} is live, and would not pass the gate now. {objection}")
    print_result(f"{policy}: proving is {setting}.", {"policy": policy, "proving": setting}, as_json)
