"""Routes that change what is live. The rules are the registry's."""

import logging
from typing import Any

from fastapi import APIRouter

from pldc.errors import ConflictError
from pldc.registry.history import Promotion
from pldc_service.operators.context import Operator, Worker
from pldc_service.operators.schemas import MoveRequest, PromoteRequest, RollbackRequest
from pldc_service.service import Service

log = logging.getLogger(__name__)
router = APIRouter(prefix="/policies/{name}")


@router.post("/promote")
def promote(name: str, move: PromoteRequest, service: Worker, key: Operator) -> Promotion:
    """Make a version live, if it passes the gate."""
    entry = service.registry.promote(name, move.version, actor=key.name, **_terms(service, name, move))
    return _followed(service, entry)


@router.post("/rollback")
def rollback(name: str, move: RollbackRequest, service: Worker, key: Operator) -> Promotion:
    """Return to a version that has been live."""
    return _followed(service, service.registry.rollback(name, actor=key.name, **_terms(service, name, move)))


@router.post("/retire")
def retire(name: str, move: MoveRequest, service: Worker, key: Operator) -> Promotion:
    """Stop serving the policy. Its versions and history stay."""
    return _followed(service, service.registry.retire(name, actor=key.name, **_terms(service, name, move)))


def _terms(service: Service, name: str, move: MoveRequest) -> dict[str, Any]:
    """The request as the registry's arguments, provided that its sender has seen the whole history.

    The registry checks `expect_live` under its lock, which settles a race. This check is for a request that
    is old: someone has promoted and rolled back since, and the same version is live again.
    """
    if move.expect_moves is not None and len(history := service.registry.history(name)) != move.expect_moves:
        latest = f" The latest was a {history[-1].action} by {history[-1].actor}." if history else ""
        raise ConflictError(
            f'You expected {move.expect_moves} moves in the history of "{name}", but there are '
            f"{len(history)}.{latest} Nothing was changed."
        )
    return move.model_dump(exclude={"version", "expect_moves"})


def _followed(service: Service, entry: Promotion) -> Promotion:
    if not entry.repeated:
        fields = {
            "event": entry.action,
            "policy": entry.policy,
            "version": entry.version,
            "actor": entry.actor,
        }
        log.info("An operator changed what is live of %s.", entry.policy, extra=fields)
        service.refresh()
    return entry
