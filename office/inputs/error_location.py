"""Adding the file, row and column to an estimator's error about its input."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from office.estimators.common.result import ImpossibleError
from station.core.errors import PicketError
from station.tables.table_reader import Row, Table, key_of


@contextmanager
def located(table: Table, rows: Sequence[Row]) -> Iterator[None]:
    """`rows` are the file's rows for the values that the estimator was given, in the same order."""
    try:
        yield
    except ImpossibleError as error:
        if error.row is None:
            raise PicketError(f"{table.name}: {error}") from None
        if error.column is None:
            raise PicketError(f"{table.name}, row {rows[error.row].line}: {error}") from None
        raise table.fault(rows[error.row], key_of(error.column), error) from None
