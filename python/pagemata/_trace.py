"""References that are in memory."""

from __future__ import annotations

import array
import operator
from typing import TYPE_CHECKING, Any, NamedTuple

from ._errors import InputError
from ._policy import Kind

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

KIND_WORDS = {word: kind for kind in Kind for word in (kind.name.lower(), kind.name[0].lower())}


class Columns(NamedTuple):
    """What the native module reads. It checks each value as it comes to it."""

    pages: NDArray[Any]
    kinds: NDArray[Any] | None
    spaces: NDArray[Any] | None


class Trace:
    """References in memory, as NumPy columns. Arrays are used where they lie, and not copied.

    `pages` are page numbers. `kinds` are `Kind`s, or True for a write, or "read", "write" and
    "fetch" or their first letters. Equal pages in two `spaces` are different pages.
    """

    def __init__(
        self,
        pages: ArrayLike,
        kinds: ArrayLike | None = None,
        spaces: ArrayLike | None = None,
        name: str = "array",
    ) -> None:
        self.name = name
        self._columns = Columns(
            numbers_of(pages, f"{name}: pages"),
            None if kinds is None else kinds_of(kinds, f"{name}: kinds"),
            None if spaces is None else numbers_of(spaces, f"{name}: spaces"),
        )
        if len(self) == 0:
            raise InputError(f"{name}: no references; the array is empty")
        for column, values in self._columns._asdict().items():
            if values is not None and len(values) != len(self):
                raise InputError(f"{name}: it has {len(self):,} pages and {len(values):,} {column}")

    @property
    def pages(self) -> NDArray[Any]:
        return self._columns.pages

    @property
    def kinds(self) -> NDArray[Any]:
        return self._or_zeros(self._columns.kinds)

    @property
    def spaces(self) -> NDArray[Any]:
        return self._or_zeros(self._columns.spaces)

    def _or_zeros(self, column: NDArray[Any] | None) -> NDArray[Any]:
        import numpy

        return numpy.broadcast_to(numpy.uint8(0), len(self)) if column is None else column

    def __len__(self) -> int:
        return len(self.pages)

    def __repr__(self) -> str:
        return f"<Trace {self.name!r} of {len(self):,} references>"


def numbers_of(values: object, what: str) -> NDArray[Any]:
    column = column_of(values, what)
    if column.dtype.kind == "O":
        return exact_numbers_of(column, what)
    is_float = column.dtype.kind == "f" and column.itemsize in (4, 8)
    if column.dtype.kind not in "iu" and not is_float:
        raise InputError(f"{what} have the type {column.dtype}, and have to be integers")
    return column


def kinds_of(values: object, what: str) -> NDArray[Any]:
    import numpy

    column = column_of(values, what)
    if column.dtype.kind == "b":
        return column
    if column.dtype.kind not in "OUT" or not len(column) or not isinstance(column[0], str):
        return numbers_of(column, what)
    codes = bytearray()
    for index, word in enumerate(column):
        kind = KIND_WORDS.get(str(word).lower())
        if kind is None:
            raise InputError(f"{what}[{index}] is {str(word)!r}, and not read, write or fetch")
        codes.append(kind)
    return numpy.frombuffer(codes, numpy.uint8)


def column_of(values: Any, what: str) -> NDArray[Any]:  # noqa: ANN401
    """The values as an array of one dimension, with none masked."""
    import numpy

    if isinstance(values, list | tuple | range):
        # NumPy would round a mixture of small integers and those above 2^63 to floats.
        try:
            return numpy.frombuffer(array.array("Q", values), numpy.uint64)
        except (TypeError, OverflowError):
            column = numpy.array(values, dtype=object)
    elif hasattr(getattr(values, "dtype", None), "numpy_dtype") and values.isna().any():
        # For a gap, pandas would turn all the other integers into floats.
        raise InputError(f"{what}[{values.isna().argmax()}] is missing")
    else:
        column = numpy.asarray(values)
    if column.ndim != 1:
        raise InputError(
            f"{what} have the shape {column.shape}, and have to be of one dimension; give one"
            " column, or several traces in a dict"
        )
    mask = getattr(values, "_mask", None) if isinstance(values, numpy.ndarray) else None
    if mask is not None and mask.any():
        raise InputError(f"{what}[{mask.argmax()}] is masked")
    return column


def exact_numbers_of(objects: NDArray[Any], what: str) -> NDArray[Any]:
    import numpy

    numbers = array.array("Q")
    for index, value in enumerate(objects):
        is_exact_float = isinstance(value, float) and value.is_integer() and value < 2**53
        try:
            numbers.append(int(value) if is_exact_float else operator.index(value))
        except (TypeError, OverflowError):
            hint = "; `pandas.factorize` numbers names" if isinstance(value, str) else ""
            raise InputError(
                f"{what}[{index}] is {value!r}, and not a whole number from 0 to 2^64 - 1{hint}"
            ) from None
    return numpy.frombuffer(numbers, numpy.uint64)
