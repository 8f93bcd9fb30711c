"""The registry's public face."""

import math
from contextlib import suppress
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Self, get_args

from sqlalchemy import update

from pldc.errors import CorruptPolicyError, InputError, NotFoundError
from pldc.policy.data.record import Record
from pldc.policy.storage.bundle import Bundle
from pldc.registry import history, tables, versions
from pldc.registry.database import Database
from pldc.registry.decisions import Decisions
from pldc.registry.gate import Proving, Thresholds
from pldc.registry.history import Promotion
from pldc.registry.keys import Keys
from pldc.registry.moves import LiveState, ModelChange
from pldc.registry.versions import VersionInfo, label

if TYPE_CHECKING:
    from pldc.policy.policy import Policy


class Registry:
    """Versions of policies and the history of which was live. Safe to use from several threads.

    `url` defaults to PLDC_DATABASE_URL, and then to a SQLite file in the user's data folder. Nothing
    connects until it is needed, and an empty database then gets its schema.
    """

    def __init__(self, url: str | None = None) -> None:
        self._database = Database(url)
        self.keys = Keys(self._database)
        self.decisions = Decisions(self._database)

    @property
    def location(self) -> str:
        """The database's path or URL, without its password."""
        return self._database.location

    def store(self, policy: "Policy") -> int:
        """Store the policy as its name's next version, whole or not at all, and return the number."""
        from pldc.policy.storage.formats import to_bundle

        bundle = to_bundle(policy.data)
        record = _sound_record(bundle, f'The policy "{policy.name}"')
        with self._database.writing() as connection:
            versions.claim(connection, record.name)
            return versions.add(connection, record, bundle)

    def load(self, name: str, version: int | None = None) -> "Policy":
        """A version, by default the live one, ready to answer."""
        from pldc.policy.policy import Policy
        from pldc.policy.storage.formats import from_bundle

        version = self._live_version(name) if version is None else version
        return Policy(from_bundle(self._fetch(name, version), label(name, version)), version)

    def record(self, name: str, version: int) -> Record:
        with self._database.reading() as connection:
            info = versions.info(connection, name, version)
        if info.record is None:
            raise CorruptPolicyError(str(info.fault))
        return info.record

    def import_file(self, path: str | PathLike[str]) -> tuple[str, int]:
        """Store a policy file unless a sound copy is here already. Returns its name and version."""
        bundle = Bundle.read(Path(path))
        record = _sound_record(bundle, str(path))
        with self._database.writing() as connection:
            versions.claim(connection, record.name)
            for info in versions.listed(connection, record.name):
                with suppress(CorruptPolicyError):
                    same = info.checksum == bundle.checksum and not info.fault
                    if same and versions.fetch(connection, record.name, info.version) == bundle:
                        return record.name, info.version
            return record.name, versions.add(connection, record, bundle)

    def policies(self) -> list[str]:
        with self._database.reading() as connection:
            return versions.names(connection)

    def versions(self, name: str) -> list[VersionInfo]:
        """Oldest first."""
        with self._database.reading() as connection:
            return versions.listed(connection, name)

    def live(self, at: datetime | None = None) -> dict[str, int]:
        """The live version of each policy that has one, now or at an earlier time."""
        if at is not None and at.tzinfo is None:
            raise InputError(f"The time {at} has no zone. Give it one, such as datetime.UTC.")
        with self._database.reading() as connection:
            return history.live(connection, at)

    def history(self, name: str) -> list[Promotion]:
        """Oldest first."""
        with self._database.reading() as connection:
            versions.require_policy(connection, name)
            return history.entries(connection, name)

    def thresholds(self, name: str) -> Thresholds:
        with self._database.reading() as connection:
            return versions.require_policy(connection, name)

    def set_thresholds(self, name: str, thresholds: Thresholds) -> None:
        """Set a policy's thresholds. They belong to the policy, so that a candidate cannot lower its own bar.

        A `max_gap` of None keeps the policy's limit, so that setting the shares does not lift it. `math.inf`
        lifts it. Raises NotFoundError for an unknown policy.
        """
        values: dict[str, object] = {"min_feasible": thresholds.feasible, "min_optimal": thresholds.optimal}
        if thresholds.max_gap is not None:
            values["max_gap"] = None if thresholds.max_gap == math.inf else thresholds.max_gap
        self._change_policy(name, values)

    def proving(self, name: str) -> Proving:
        """Whether services prove a policy's answers "always" or "on-request". Raises NotFoundError."""
        with self._database.reading() as connection:
            versions.require_policy(connection, name)
            return versions.proving(connection, name)

    def set_proving(self, name: str, mode: Proving) -> None:
        """Have services prove a policy's answers "always", as they do at first, or only "on-request".

        Raises InputError for any other mode, and NotFoundError for an unknown policy.
        """
        if mode not in get_args(Proving):
            raise InputError(f'The way of proving is {mode!r}. Expected "always" or "on-request".')
        self._change_policy(name, {"proving": mode})

    def objections(self, name: str, version: int) -> list[str]:
        """What the gate has against promoting this version now, and `force` would override."""
        candidate = self.record(name, version)
        with self._database.reading() as connection:
            return LiveState(connection, name, lock=False).objections(candidate)

    def promote(
        self,
        name: str,
        version: int,
        *,
        force: bool = False,
        model_change: bool = False,
        new_scenarios: bool = False,
        expect_live: int | None = None,
        expect_moves: int | None = None,
        reason: str = "",
        actor: str | None = None,
    ) -> Promotion:
        """Make a version live if it passes the gate. Not even `force` lets a damaged one through.

        A version with another `model_id` needs `model_change`, or `new_scenarios` if its model differs only
        in its scenarios. A rollback does too. A move that overrides an objection or changes the model raises
        InputError unless it has a `reason`.

        Every move takes `expect_live`, the version that the caller believes to be live or 0 for none,
        and `expect_moves`, the length of the history that the caller has seen. It raises ConflictError if
        either is wrong. `actor` defaults to the user's login name.
        """
        candidate = _sound_record(self._fetch(name, version), label(name, version))
        with self._database.writing() as connection:
            state = LiveState(connection, name, lock=True)
            state.expect(expect_live, expect_moves)
            allowed = ModelChange(model_change, new_scenarios)
            return state.promote(int(version), candidate, force, allowed, reason, actor)

    def rollback(
        self,
        name: str,
        *,
        to: int | None = None,
        model_change: bool = False,
        new_scenarios: bool = False,
        expect_live: int | None = None,
        expect_moves: int | None = None,
        reason: str = "",
        actor: str | None = None,
    ) -> Promotion:
        """Go back one step, or `to` any version that has been live.

        After a rollback or a retirement, one of `to` and `expect_live` is needed, so that a retry cannot
        take a second step.
        """
        # Loading scipy can be slow, and should not happen under the lock.
        from pldc.policy.storage.formats import from_bundle

        with self._database.writing() as connection:
            state = LiveState(connection, name, lock=True)
            state.expect(expect_live, expect_moves)
            target = int(state.rollback_target(to, expect_live))
            from_bundle(versions.fetch(connection, name, target), label(name, target))
            return state.rollback(target, ModelChange(model_change, new_scenarios), reason, actor)

    def retire(
        self,
        name: str,
        *,
        expect_live: int | None = None,
        expect_moves: int | None = None,
        reason: str = "",
        actor: str | None = None,
    ) -> Promotion:
        """Stop serving a policy. Its versions and history stay."""
        with self._database.writing() as connection:
            state = LiveState(connection, name, lock=True)
            state.expect(expect_live, expect_moves)
            return state.retire(reason, actor)

    def upgrade(self) -> tuple[str | None, str]:
        """Migrate the schema, and return its revision before (None if there was none) and after."""
        return self._database.upgrade()

    def close(self) -> None:
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Registry({self.location!r})"

    def _change_policy(self, name: str, values: dict[str, object]) -> None:
        with self._database.writing() as connection:
            versions.require_policy(connection, name, lock=True)
            connection.execute(update(tables.policies).filter_by(name=name).values(values))

    def _fetch(self, name: str, version: int) -> Bundle:
        with self._database.reading() as connection:
            return versions.fetch(connection, name, version)

    def _live_version(self, name: str) -> int:
        with self._database.reading() as connection:
            versions.require_policy(connection, name)
            version = history.live(connection).get(name)
        if version is None:
            raise NotFoundError(
                f'No version of "{name}" is live. Name one, as in {name}@1, or use `pldc promote`.'
            )
        return version


def _sound_record(bundle: Bundle, source: str) -> Record:
    """The record, once the bundle has passed every check that a replica makes on loading it."""
    from pldc.policy.storage.formats import from_bundle

    return from_bundle(bundle, source).record
