"""Tables of numbers, read as people and spreadsheets save them."""

from pldc.tables.columns import read_columns

__all__ = ["read_columns"]
