"""`pldc proving`: whether services prove every answer of a policy."""

from enum import StrEnum
from typing import Annotated

import typer

from pldc_cli.commands.moves import PolicyName
from pldc_cli.output import JsonFlag, print_json, results


class Mode(StrEnum):
    """When a policy's answers are proven."""

    ALWAYS = "always"
    ON_REQUEST = "on-request"


def proving(
    policy: PolicyName,
    mode: Annotated[Mode | None, typer.Argument(help="Leave it out to see the setting.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show or set whether every served answer is proven, for callers that cannot ask for it.

    A request's own "prove" wins, and batches are proven only on request.
    """
    from pldc import Registry

    with Registry() as registry:
        if mode is not None:
            registry.set_proving(policy, mode.value)
        setting = registry.proving(policy)
    if as_json:
        print_json({"policy": policy, "proving": setting})
    else:
        results.print(f"{policy}: proving is {setting}.")
