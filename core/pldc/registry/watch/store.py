"""The watch's tables behind one object."""

from pldc.registry.database import Database
from pldc.registry.watch import reports
from pldc.registry.watch.backlog import Backlog
from pldc.registry.watch.heartbeats import Heartbeats
from pldc.registry.watch.reports import WatchReport
from pldc.registry.watch.results import Results


class WatchStore:
    """What `pldc watch` reads and writes, and what the service and the command line show of it."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self.backlog = Backlog(database)
        self.results = Results(database)
        self.heartbeats = Heartbeats(database)

    def reports(self, only: str | None = None) -> dict[str, WatchReport]:
        """A report for each policy that has had a watch, or for the one named. Raises RegistryError."""
        with self._database.reading() as connection:
            return reports.read(connection, only)
