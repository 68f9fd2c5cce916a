"""What a reader returns: the values, and the rows that they came from, for error messages."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from office.estimators.common.result import Result
from office.inputs.error_location import located
from station.tables.table_reader import Row, Table

Values = TypeVar("Values")
Answer = TypeVar("Answer", bound=Result)


def with_warnings(result: Answer, warnings: Sequence[str]) -> Answer:
    """Return the result with these warnings in front of its own."""
    return replace(result, warnings=(*warnings, *result.warnings))


@dataclass(frozen=True)
class InputValues(Generic[Values]):
    values: Values
    table: Table
    rows: Sequence[Row]
    warnings: Sequence[str] = ()
    """They say what the reader left out."""

    def located(self) -> AbstractContextManager[None]:
        return located(self.table, self.rows)
