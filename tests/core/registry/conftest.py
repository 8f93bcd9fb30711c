import pytest
from sqlalchemy import create_engine, text

from pldc.registry.address import database_url as parsed
from pldc.registry.bundles import BundleRegistry


@pytest.fixture
def registry(database_url):
    with BundleRegistry(database_url) as opened:
        yield opened


@pytest.fixture
def engine(database_url):
    """The same database, behind the registry's back."""
    made = create_engine(parsed(database_url))
    yield made
    made.dispose()


@pytest.fixture
def sql(engine):
    def run(statement, **values):
        with engine.begin() as connection:
            result = connection.execute(text(statement), values)
            return [tuple(row) for row in result] if result.returns_rows else None

    return run


@pytest.fixture
def flip(sql):
    """Flips one bit of a stored array, or with no name, of the record."""

    def run(version, array=None):
        table, column, where = "versions", "record", f"version = {version}"
        if array:
            table, column, where = "arrays", "data", f"{where} AND name = '{array}'"
        data = bytearray(sql(f"SELECT {column} FROM {table} WHERE {where}")[0][0])
        data[len(data) // 2] ^= 1
        sql(f"UPDATE {table} SET {column} = :data WHERE {where}", data=bytes(data))

    return run
