"""Tables of numbers, read as people, spreadsheets and grid operators save them."""

from pldc.tables.columns import Observations, TableWarning, read_columns, read_observations

__all__ = ["Observations", "TableWarning", "read_columns", "read_observations"]
