"""A typed, read-only view of one JSON object."""

import copy
import types
from typing import TYPE_CHECKING, Any, TypeAlias, Union, get_args, get_origin, get_type_hints

Json: TypeAlias = dict[str, Any]

# `int | MaybeNone` is an int, except in a result that failed. A type checker treats it as an int,
# and so does not ask for a test of None before each use. The standard library's stubs do the same.
MaybeNone: TypeAlias = Any


class Record:
    """Each annotation of a subclass is an attribute, which reads the JSON field of that name.

    A field that the JSON leaves out is None. A field that is named as a keyword of Python gets an
    underscore, as in `from_`.
    """

    _json: Json

    # The fields that `repr` shows. It shows them all if this is empty.
    _SHOWN = ""

    def __init__(self, fields: Json) -> None:
        self.__dict__["_json"] = fields

    # A type checker would take any name for an attribute if it saw this.
    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            """Convert a field when it is first read. `__dict__` then answers for it."""
            hints = field_types(type(self))
            if name not in hints:
                message = f"{type(self).__name__!r} object has no attribute {name!r}"
                raise AttributeError(message, name=name, obj=self)
            self.__dict__[name] = _convert(self._json_value(name), hints[name])
            return self.__dict__[name]

    def __dir__(self) -> set[str]:
        return {*super().__dir__(), *field_types(type(self))}

    def to_dict(self) -> dict[str, Any]:
        """Return a copy of the JSON, as the command prints it with `--json`."""
        return copy.deepcopy(self._json)

    def _json_value(self, name: str) -> object:
        return self._json.get(name.removesuffix("_"))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Record) or type(other) is not type(self):
            return NotImplemented
        return self._json == other._json

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._json,)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"cannot set {name!r}: a {type(self).__name__} is read-only")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"cannot delete {name!r}: a {type(self).__name__} is read-only")

    def __repr__(self) -> str:
        names = self._SHOWN.split() or field_types(type(self))
        values = {name: getattr(self, name) for name in names}
        shown = [f"{name}={_brief(value)}" for name, value in values.items() if value is not None]
        if self._SHOWN:
            shown.append("...")
        return f"{type(self).__name__}({', '.join(shown)})"


_field_types: dict[type[Record], dict[str, object]] = {}


def field_types(cls: type[Record]) -> dict[str, object]:
    """Return the annotation of each field of a record class, inherited ones included."""
    if cls not in _field_types:
        hints = get_type_hints(cls)
        _field_types[cls] = {name: hints[name] for name in hints if not name.startswith("_")}
    return _field_types[cls]


def without_none(hint: object) -> object:
    """Return the first member of a union, which is the `X` of `X | None`."""
    is_union = get_origin(hint) in (types.UnionType, Union)
    return get_args(hint)[0] if is_union else hint


def _convert(value: object, hint: object) -> object:
    """Wrap objects as records. Lists and maps are copied, so that no caller can change the JSON."""
    if not isinstance(value, dict | list):
        return value
    hint = without_none(hint)
    if isinstance(value, list):
        (item_hint,) = get_args(hint)
        return [_convert(item, item_hint) for item in value]
    if get_origin(hint) is dict:
        _, item_hint = get_args(hint)
        return {key: _convert(item, item_hint) for key, item in value.items()}
    assert isinstance(hint, type)
    return hint(value)


def _brief(value: object) -> str:
    if isinstance(value, list) and len(value) > 12:
        return f"<{len(value):,} items>"
    if isinstance(value, list) and value and isinstance(value[0], Record):
        return f"<{len(value)} {type(value[0]).__name__}>"
    if isinstance(value, float):
        return repr(float(f"{value:.6g}"))
    if isinstance(value, str) and len(value) > 80:
        return repr(f"{value[:30]}...{value[-47:]}")
    return repr(value)
