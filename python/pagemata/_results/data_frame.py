"""Results as a pandas DataFrame, with the columns that host/report/src/csv.rs gives them."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, get_args, get_origin

from .record import Json, Record, field_types, without_none

if TYPE_CHECKING:
    import pandas

# Those of these columns that a table has are its last, in this order.
_LAST_COLUMNS = """
    frees page_bytes freed forgets quantum peak_pages processes first_records optimum_beaten loads
    read_misses write_misses dirty_at_end prefetch prefetches useful_prefetches write_cost cost
    parts reclaims_in_batches inserts applies requested_size reproducible like same difference
    difference_text difference_frames difference_window difference_t difference_trace
    difference_string difference_command outcome by_frame marks hand plugin_dependencies
    plugin_compiler sample
"""


def data_frame(
    rows: Iterable[Json], leading_columns: list[str], result_class: type[Record]
) -> "pandas.DataFrame":
    """Make the table. The annotations of `result_class` give an empty column its dtype."""
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_pandas() needs pandas: pip install 'pagemata[pandas]'") from error

    flat_rows = [dict(_cells("", row)) for row in rows]
    names = dict.fromkeys(leading_columns)
    for row in flat_rows:
        names.update(row)
    places = {name: place for place, name in enumerate(_LAST_COLUMNS.split())}
    declared_types = _scalar_types(result_class)

    columns = {}
    for name in sorted(names, key=lambda name: places.get(name, -1)):
        values = [row.get(name) for row in flat_rows]
        dtype = _dtype(values, _declared_type(name, declared_types))
        columns[name] = pandas.Series(values, dtype=dtype)
    return pandas.DataFrame(columns)


def _cells(name: str, value: object) -> Iterator[tuple[str, Any]]:
    """Give each column of a field, with its value.

    A nested field is the column `outer_inner`. But the counts keep their own names, and the
    parameters are one cell of text, as a list is.
    """
    if isinstance(value, dict) and name != "params":
        prefix = "" if name in ("", "counts") else f"{name}_"
        for inner_name, inner_value in value.items():
            yield from _cells(prefix + inner_name, inner_value)
    elif isinstance(value, dict | list):
        yield name, _as_text(value)
    else:
        yield name, value


def _as_text(value: object) -> str:
    if isinstance(value, list):
        items = [_as_text(item) for item in value]
        has_spaces = any(" " in item for item in items)
        return ("; " if has_spaces else " ").join(items)
    if isinstance(value, dict):
        return ",".join(f"{key}={_as_text(item)}" for key, item in value.items())
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)


def _dtype(values: list[Any], declared_type: type) -> str | None:
    """Choose a dtype that holds every value exactly. None leaves the choice to pandas."""
    present = [value for value in values if value is not None]
    has_gaps = len(present) < len(values)
    kinds = set(map(type, present)) or {declared_type}
    if kinds == {bool}:
        return "boolean" if has_gaps else "bool"
    if kinds == {int}:
        least = min(present, default=0)
        greatest = max(present, default=0)
        if least >= -(2**63) and greatest < 2**63:
            return "Int64" if has_gaps else "int64"
        if least >= 0 and greatest < 2**64:
            return "UInt64" if has_gaps else "uint64"
    if kinds == {float}:
        return "float64"
    return None if kinds == {str} and present else "object"


def _scalar_types(result_class: type[Record]) -> dict[str, type]:
    """Find the type of each number and flag in a class, and in the records that it holds."""
    types: dict[str, type] = {}
    classes = [result_class]
    for cls in classes:
        for name, hint in field_types(cls).items():
            hint = without_none(hint)
            if isinstance(hint, type) and hint in (int, float, bool):
                types.setdefault(name, hint)
            while get_origin(hint) in (list, dict):
                hint = without_none(get_args(hint)[-1])
            if isinstance(hint, type) and issubclass(hint, Record) and hint not in classes:
                classes.append(hint)
    return types


def _declared_type(column: str, types: dict[str, type]) -> type:
    """Look up a column, or else the `inner` of `outer_inner`."""
    while column and column not in types:
        _, _, column = column.partition("_")
    return types.get(column, str)
