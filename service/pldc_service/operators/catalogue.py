"""Routes that read the registry: policies, versions and history."""

from dataclasses import replace
from typing import Annotated

import msgspec
from fastapi import APIRouter, Query

from pldc.policy.data.speed_in_words import speed_in_words
from pldc.registry import Registry
from pldc.registry.bundles import BundleRegistry
from pldc.registry.history import Promotion, rollback_target
from pldc.registry.versions import VersionInfo
from pldc_service.http.dependencies import Worker
from pldc_service.operators import schemas
from pldc_service.operators.differences import differences
from pldc_service.operators.schemas import VersionNumber
from pldc_service.operators.soundness import known_damage

router = APIRouter(prefix="/policies")
_Number = Annotated[int, Query(ge=1, le=schemas.LARGEST_NUMBER)]
_FROM_RECORD = ("cells", "cuts", "cuts_from", "validation", "across_ranges")


@router.get("")
def stored_policies(service: Worker) -> list[schemas.StoredPolicy]:
    """Every stored policy, live or not."""
    live = service.registry.live()
    return [schemas.StoredPolicy(name=name, live=live.get(name)) for name in service.registry.policies()]


@router.get("/{name}")
def standing(name: str, service: Worker) -> schemas.PolicyStanding:
    """What a move needs to know."""
    entries = service.registry.history(name)
    been_live = [entry.version for entry in entries if entry.version]
    return schemas.PolicyStanding(
        name=name,
        live=entries[-1].version if entries else None,
        moves=len(entries),
        last_live=been_live[-1] if been_live else None,
        rollback_to=rollback_target(entries),
        been_live=sorted(set(been_live)),
        keys=sorted({key.name for key in service.registry.keys.list()}),
        thresholds=service.registry.thresholds(name),
        proving=service.registry.proving(name),
    )


@router.get("/{name}/history")
def history(name: str, service: Worker) -> list[Promotion]:
    """Who changed what is live, when and why. Oldest first."""
    return service.registry.history(name)


@router.get("/{name}/versions")
def versions(name: str, service: Worker) -> list[schemas.VersionSummary]:
    """Oldest first."""
    stored = service.registry.versions(name)
    damages = known_damage(service.registry, name, [info.version for info in stored])
    return [
        _summary(replace(info, fault=info.fault or each)) for info, each in zip(stored, damages, strict=True)
    ]


@router.get("/{name}/versions/{version}")
def describe_version(name: str, version: VersionNumber, service: Worker) -> schemas.Version:
    """A version's figures and study, and the gate's objections to it."""
    return _described(service.registry, name, version)


@router.get("/{name}/comparison")
def comparison(name: str, base: _Number, candidate: _Number, service: Worker) -> schemas.Comparison:
    """Two versions side by side. Each was validated on its own inputs; a dry run gives both the same."""
    registry = service.registry
    old, new = _described(registry, name, base), _described(registry, name, candidate)
    same_model = old.model_id == new.model_id
    return schemas.Comparison(
        base=old,
        candidate=new,
        same_model=same_model,
        new_scenarios=not same_model and registry.differ_only_in_scenarios(name, base, candidate),
        differences=differences(registry.record(name, base), registry.record(name, candidate)),
    )


def version_info(registry: Registry, name: str, version: int) -> VersionInfo:
    """Raises if there is no such version, or its record is damaged."""
    registry.record(name, version)
    return next(info for info in registry.versions(name) if info.version == version)


def _summary(info: VersionInfo) -> schemas.VersionSummary:
    figures = {name: getattr(info.record, name, None) for name in _FROM_RECORD}
    return schemas.VersionSummary.model_validate(vars(info) | figures, from_attributes=True)


def _described(registry: BundleRegistry, name: str, version: int) -> schemas.Version:
    info = version_info(registry, name, version)
    [damage] = known_damage(registry, name, [version], afresh=True)
    objections = [*([damage] if damage else []), *registry.objections(name, version)]
    fields = vars(info) | msgspec.to_builtins(info.record)
    fields["speed_in_words"] = info.record and speed_in_words(info.record)
    return schemas.Version.model_validate(fields | {"fault": damage, "objections": objections})
