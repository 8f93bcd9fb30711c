"""The rules for changing what is live. The command line, the HTTP API and the console all come here."""

import getpass
from dataclasses import replace
from typing import NamedTuple

from sqlalchemy import Connection

from pldc.errors import ConflictError, CorruptPolicyError, GateError, InputError
from pldc.policy.data.record import Record
from pldc.registry import gate, history, versions
from pldc.registry.database import now
from pldc.registry.history import Action, Promotion
from pldc.registry.versions import label

_LONGEST_NOTE = 2000


class ModelChange(NamedTuple):
    """How a version's model differs from the last live one: what a caller allows, or what a move does."""

    in_any_way: bool = False
    in_scenarios: bool = False


_NO_CHANGE, _ANY_CHANGE = ModelChange(), ModelChange(in_any_way=True)


class LiveState:
    """A policy's live version, history and thresholds, and the moves that change which version is live.

    A move is made under `lock`, so it acts on just what it has checked.
    """

    def __init__(self, connection: Connection, name: str, *, lock: bool) -> None:
        self._connection = connection
        self._name = name
        self._thresholds = versions.require_policy(connection, name, lock=lock)
        self._proving = versions.proving(connection, name)
        self._history = history.entries(connection, name)
        self.live = self._history[-1].version if self._history else None

    def expect(self, version: int | None, moves: int | None) -> None:
        """`moves` also catches a promotion and a rollback that led back to the same version."""
        if version is not None and version != (self.live or 0):
            expected = f"version {version}" if version else "nothing"
            raise ConflictError(
                f'You expected {expected} of "{self._name}" to be live, but {self._state()} '
                "Nothing was changed."
            )
        if moves is not None and moves != len(self._history):
            raise ConflictError(
                f'You expected {moves} moves in the history of "{self._name}", but it has '
                f"{len(self._history)}: {self._state()} Nothing was changed."
            )

    def objections(self, candidate: Record) -> list[str]:
        live = None if self.live is None else versions.info(self._connection, self._name, self.live)
        found = gate.objections(candidate, live.record if live else None, self._thresholds, self._proving)
        if live and live.fault:
            found.append(f"It cannot be compared with the live version. {live.fault}")
        return found

    def promote(
        self,
        version: int,
        candidate: Record,
        force: bool,
        allowed: ModelChange,
        reason: str,
        actor: str | None,
    ) -> Promotion:
        if version == self.live:
            return self._repeat()
        objections = self.objections(candidate)
        change, other_model = self._model_change(version, allowed)
        refusals = []
        if objections and not force:
            refusals += [*objections, "To promote it all the same, use --force with a --reason."]
        if other_model:
            refusals.append(other_model)
        if refusals:
            raise GateError(f"{label(self._name, version)} was not promoted. {' '.join(refusals)}")
        _require_reason(reason, objections, change)
        verdict = f"Overridden: {' '.join(objections)}" if objections else f"Passed at {self._thresholds}."
        return self._append("promote", version, reason, actor, force, change, verdict)

    def rollback_target(self, to: int | None, expect_live: int | None) -> int:
        if to is not None:
            versions.info(self._connection, self._name, to)
            if all(entry.version != to for entry in self._history):
                raise GateError(
                    f"{label(self._name, to)} has never been live, so it is no way back. Promote it instead."
                )
            return to
        target = history.rollback_target(self._history)
        if target is None:
            hint = " To return to one that was, name it with --to." if len(self._history) > 1 else ""
            raise GateError(
                f'"{self._name}" has no earlier live version that was not itself rolled back.{hint}'
            )
        # A retry, or a second operator with the same idea, looks just like a wish to go back once more.
        if expect_live is None and self._history[-1].action != "promote":
            raise ConflictError(
                f'Of "{self._name}", {self._state()} In case this is a repeat, nothing was changed. '
                f"To go on to version {target}, add --expect-live {self.live or 0}."
            )
        return target

    def rollback(self, version: int, allowed: ModelChange, reason: str, actor: str | None) -> Promotion:
        if version == self.live:
            return self._repeat()
        change, other_model = self._model_change(version, allowed)
        if other_model:
            raise GateError(f'"{self._name}" was not rolled back to version {version}. {other_model}')
        # A way back must always be open, so the gate does not close it. What it would have said is kept.
        record = versions.info(self._connection, self._name, version).record
        objections = self.objections(record) if record else []
        # That the live version is damaged is reason enough to leave it.
        _require_reason(reason, [] if objections and self._is_live_damaged() else objections, change)
        verdict = f"Overridden: {' '.join(objections)}" if objections else ""
        return self._append("rollback", version, reason, actor, change=change, verdict=verdict)

    def retire(self, reason: str, actor: str | None) -> Promotion:
        if not self._history:
            raise GateError(f'"{self._name}" has never been live, so there is nothing to retire.')
        return self._repeat() if self.live is None else self._append("retire", None, reason, actor)

    def _model_change(self, version: int, allowed: ModelChange) -> tuple[ModelChange, str | None]:
        """The change that a move to this version is recorded as, and the refusal if it is not allowed.

        It is compared with the last version to be live, so that retiring a policy opens no way round.
        """
        last = next((entry.version for entry in reversed(self._history) if entry.version), None)
        if last is None:
            return _NO_CHANGE, None
        new, old = (versions.info(self._connection, self._name, v).model_id for v in (version, last))
        if new == old:
            return _NO_CHANGE, None
        if allowed == _ANY_CHANGE:
            return _ANY_CHANGE, None
        from pldc.registry.stored_models import have_one_system

        refusal = f"Its model is {new}, and that of version {last} is {old}. "
        try:
            if have_one_system(self._connection, self._name, version, last):
                refusal += (
                    "They differ only in their scenarios. Use --new-scenarios, which allows just that; "
                    "--model-change allows any model."
                )
                return ModelChange(in_scenarios=True), None if allowed.in_scenarios else refusal
            finding = "They differ in more than their scenarios. "
        except CorruptPolicyError as error:
            finding = f"Whether they differ only in their scenarios cannot be told: {error} "
        refusal += finding if allowed.in_scenarios else ""
        refusal += "If the system is now as its model describes, use --model-change with a --reason."
        return _ANY_CHANGE, None if allowed.in_any_way else refusal

    def _is_live_damaged(self) -> bool:
        if self.live is None:
            return False
        try:
            versions.fetch(self._connection, self._name, self.live).verify(label(self._name, self.live))
        except CorruptPolicyError:
            return True
        return False

    def _state(self) -> str:
        if not self._history:
            return "no version has been promoted."
        last = self._history[-1]
        what = f"version {last.version}" if last.version else "nothing"
        noun = {"promote": "promotion", "rollback": "rollback", "retire": "retirement"}[last.action]
        return f"{what} is live, after a {noun} by {last.actor} at {last.time:%Y-%m-%d %H:%M:%S} UTC."

    def _repeat(self) -> Promotion:
        return replace(self._history[-1], repeated=True)

    def _append(
        self,
        action: Action,
        version: int | None,
        reason: str,
        actor: str | None,
        forced: bool = False,
        change: ModelChange = _NO_CHANGE,
        verdict: str = "",
    ) -> Promotion:
        if len(reason) > _LONGEST_NOTE:
            raise InputError(f"The reason has {len(reason)} characters. Keep it to {_LONGEST_NOTE}.")
        # If the clock is set back, the entries must still be in the order of their times.
        time = max([now(self._connection), *(entry.time for entry in self._history[-1:])])
        entry = Promotion(
            policy=self._name,
            number=len(self._history) + 1,
            time=time,
            action=action,
            version=version,
            previous=self.live,
            actor=_encodable(actor or _user()),
            reason=_encodable(reason),
            forced=forced,
            model_change=change.in_any_way,
            new_scenarios=change.in_scenarios,
            gate=verdict,
        )
        history.append(self._connection, entry)
        return entry


def _require_reason(reason: str, objections: list[str], change: ModelChange) -> None:
    """Whoever overrides the gate's objections, or accepts another model, must say why."""
    overridden = [*objections, *(["It changes the model."] if change.in_any_way else [])]
    if overridden and not any(letter.isprintable() and not letter.isspace() for letter in reason):
        raise InputError(
            f"This move overrides the gate, so it needs a --reason. {' '.join(overridden)} "
            "Nothing was changed.",
            "reason",
        )


def _encodable(text: str) -> str:
    """A terminal in another encoding hands over lone surrogates, which no page or JSON could then show."""
    return text.encode(errors="backslashreplace").decode()


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        # A container may run under a user id that has no name.
        return "unknown"
