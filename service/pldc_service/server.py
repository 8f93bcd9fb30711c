"""One replica: a supervisor that holds the port and sends the decision log, and workers that answer."""

import gc
import logging
import os
import socket
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import uvicorn
from starlette.types import ASGIApp

from pldc.errors import InputError, PldcError, RegistryError
from pldc.registry.bundles import BundleRegistry
from pldc.registry.replicas import Replica
from pldc.registry.sqlite import MUST_EXIST
from pldc_service.decision_log.progress import Progress
from pldc_service.decision_log.shipper import Shipper
from pldc_service.decision_log.spool import Spool
from pldc_service.http.supervisor import STARTUP_FAILURE, supervise
from pldc_service.logs import configure_logs
from pldc_service.metrics.meter import Meter
from pldc_service.reload.state_folder import Inheritance, claim, folder_for, replica_name, traces_in
from pldc_service.settings import Settings

log = logging.getLogger(__name__)

# By name, so that only the workers import it, and FastAPI with it.
_PROTOCOL = "pldc_service.http.uvicorn_internals:FastPathProtocol"

SERVER_OPTIONS: dict[str, Any] = {
    "ws": "none",
    "access_log": False,
    "log_config": None,
    "log_level": "warning",
    "proxy_headers": False,
    "server_header": False,
    # Longer than a proxy's usual 60 seconds, so that we never close a connection that it is about to use.
    "timeout_keep_alive": 75,
    "timeout_graceful_shutdown": 15,
}


def serve(host: str, port: int, workers: int, default_policy: str | None) -> None:
    """Run a replica until SIGINT or SIGTERM, then answer the requests under way and send their decisions.

    Raises InputError for a bad setting, address or state folder, and PldcError if a worker cannot start.
    """
    settings = Settings.read(host, default_policy)
    configure_logs(settings)
    with BundleRegistry() as registry, _bound(host, port) as listener:
        folder = _writable(folder_for(settings.state_dir, registry.identity))
        claim(folder, registry)
        registry.follow(partial(traces_in, folder))
        _forbid_a_new_database(registry, folder)
        # On the state's disk only if need be: metrics matter most when that disk is full.
        with tempfile.TemporaryDirectory(prefix="pldc-metrics-", dir=_temporary_folder(folder)) as metrics:
            app = partial(_worker_app, settings, Path(metrics))
            config = uvicorn.Config(
                app, factory=True, http=_PROTOCOL, lifespan="on", workers=workers, **SERVER_OPTIONS
            )
            port = listener.getsockname()[1]
            shipper = _shipper(registry, folder, port, Meter(Path(metrics)), settings)
            url = f"http://{f'[{host}]' if ':' in host else host}:{port}"
            message = "Starting on %s with PLDC_AUTH=%s, for the database %s."
            log.info(message, url, settings.auth, registry.location, extra={"event": "starting", "url": url})
            # The shipper makes many small objects, and each full collection would walk every module.
            gc.freeze()
            shipper.start()
            try:
                started = supervise(config, listener, Meter(Path(metrics)))
            finally:
                shipper.stop()
    if not started:
        raise PldcError("a worker failed to start. The log above has the cause.")
    log.info("Stopped.", extra={"event": "stopped"})


def _shipper(registry: BundleRegistry, folder: Path, port: int, meter: Meter, settings: Settings) -> Shipper:
    spool, replica = Spool(folder / "spool"), Replica(replica_name(folder), f"{socket.gethostname()}:{port}")
    progress = Progress(registry.replicas, replica, spool, meter, folder / "dropped")
    inheritance = Inheritance(settings.state_dir, registry, spool)
    return Shipper(registry, spool, meter, progress, settings, inheritance.settle)


def _forbid_a_new_database(registry: BundleRegistry, folder: Path) -> None:
    """Only a first start may make a SQLite file. A lost one's place is kept free for its return."""
    if registry.is_a_file and not any(traces_in(folder)):
        with suppress(RegistryError):
            registry.live()
    os.environ[MUST_EXIST] = "1"


def _worker_app(settings: Settings, metrics_folder: Path) -> ASGIApp:
    configure_logs(settings)
    try:
        # Only workers need the compiler and the solver.
        from pldc_service.app import create_app

        return create_app(settings, metrics_folder)
    except Exception:
        log.exception("The worker cannot start.", extra={"event": "failed"})
        # With any other code, the supervisor would start it again for ever.
        raise SystemExit(STARTUP_FAILURE) from None


def _bound(host: str, port: int) -> socket.socket:
    """Listening from now on, so that a second service is refused the port at once."""
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, TypeError) as error:
        reason = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError(f"cannot listen on {host}:{port}: {reason}. Check --host and --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _writable(folder: Path) -> Path:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"cannot write to {folder.parent} ({error.strerror}), which is to hold the local copy and unsent "
            "decisions. Set PLDC_STATE_DIR to a folder that this user may write."
        ) from None
    return folder


def _temporary_folder(otherwise: Path) -> Path:
    try:
        return Path(tempfile.gettempdir())
    except FileNotFoundError:
        return otherwise
