"""Routes that change what is live. The rules are the registry's."""

import logging

from fastapi import APIRouter

from pldc.registry.history import Promotion
from pldc_service.http.dependencies import Operator, Worker
from pldc_service.operators.schemas import MoveRequest, PromoteRequest, RollbackRequest
from pldc_service.service import Service

log = logging.getLogger(__name__)
router = APIRouter(prefix="/policies/{name}")


@router.post("/promote")
def promote(name: str, move: PromoteRequest, service: Worker, key: Operator) -> Promotion:
    """Make a version live, if it passes the gate."""
    entry = service.registry.promote(name, actor=key.name, **move.model_dump())
    return _followed(service, entry)


@router.post("/rollback")
def rollback(name: str, move: RollbackRequest, service: Worker, key: Operator) -> Promotion:
    """Return to a version that has been live."""
    return _followed(service, service.registry.rollback(name, actor=key.name, **move.model_dump()))


@router.post("/retire")
def retire(name: str, move: MoveRequest, service: Worker, key: Operator) -> Promotion:
    """Stop serving the policy. Its versions and history stay."""
    return _followed(service, service.registry.retire(name, actor=key.name, **move.model_dump()))


def _followed(service: Service, entry: Promotion) -> Promotion:
    if not entry.repeated:
        fields = {
            "event": entry.action,
            "policy": entry.policy,
            "version": entry.version,
            "actor": entry.actor,
        }
        log.info("An operator changed what is live of %s.", entry.policy, extra=fields)
        service.follower.catch_up(entry.policy)
    return entry
