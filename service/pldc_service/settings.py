"""The service's settings. Each is read from the environment as PLDC_ and its name."""

import ipaddress
from pathlib import Path
from typing import Annotated, Any, Literal

import platformdirs
from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from pldc.errors import InputError

_Count = Annotated[int, Field(ge=1)]
_Seconds = Annotated[float, Field(ge=0, le=3600)]


class Settings(BaseSettings):
    """One replica's settings. docs/service.md gives the meaning of each."""

    model_config = SettingsConfigDict(env_prefix="PLDC_", env_ignore_empty=True, frozen=True)

    state_dir: Path = Field(default_factory=lambda: platformdirs.user_state_path("pldc", appauthor=False))
    default_policy: str | None = None
    auth: Literal["none", "keys"] | None = None
    allowed_hosts: Annotated[frozenset[str], NoDecode] = frozenset()
    log_format: Literal["json", "text"] | None = None

    max_body_bytes: _Count = 2**25
    max_batch_bytes: _Count = 2**25
    max_batch_rows: _Count = 10_000
    rate_limit: _Count = 100_000

    master_deadline: _Seconds = 1.0
    batch_deadline: _Seconds = 10.0
    master_threads: Annotated[int, Field(ge=1, le=64)] = 1
    master_queue: Annotated[int, Field(ge=0)] = 256

    provers: Annotated[int, Field(ge=1, le=64)] = 1
    prover_queue: Annotated[int, Field(ge=0)] = 256
    proof_timeout: _Seconds = 10.0
    max_proof_timeout: _Seconds = 120.0

    decision_log: bool = True
    retention_days: Annotated[float, Field(ge=0, le=36_500)] = 90.0
    max_spool_bytes: _Count = 2**31

    @field_validator("allowed_hosts", mode="before")
    @classmethod
    def _split(cls, hosts: Any) -> Any:
        return hosts.lower().replace(",", " ").split() if isinstance(hosts, str) else hosts

    @field_validator("auth", "log_format", mode="before")
    @classmethod
    def _fold(cls, word: Any) -> Any:
        return word.strip().lower() if isinstance(word, str) else word

    @field_validator("state_dir")
    @classmethod
    def _anchor(cls, folder: Path) -> Path:
        return folder.expanduser().absolute()

    @classmethod
    def read(cls, host: str, default_policy: str | None = None) -> "Settings":
        """The environment's settings, with the defaults that depend on where the service listens."""
        try:
            settings = cls(default_policy=default_policy) if default_policy else cls()
        except ValidationError as error:
            first = error.errors()[0]
            name = f"PLDC_{first['loc'][0]}".upper()
            raise InputError(f'{name} is "{first["input"]}". {first["msg"]}.') from None
        local = _is_loopback(host)
        if settings.auth is None and not local:
            raise InputError(
                f'"{host}" can be reached from other machines, so PLDC_AUTH must be set: to "keys" to '
                'require an API key of every caller, or to "none" to answer anyone.'
            )
        auth, hosts = settings.auth or "none", settings.allowed_hosts
        # With no hosts, any name is accepted.
        hosts = hosts | {"localhost"} if auth == "none" and (local or hosts) else frozenset()
        return settings.model_copy(update={"auth": auth, "allowed_hosts": hosts})


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
