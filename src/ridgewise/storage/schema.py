"""The link between the format's keys, which never change, and the fields of inner classes, which may."""

from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeAlias, TypeVar

T = TypeVar("T")
Stored: TypeAlias = dict[str, Any]  # a JSON object of a saved model, with its arrays, tables and notes unpacked


class Schema(Generic[T]):
    """The stored keys of one class. A key is its field's name unless ``renamed`` gives another."""

    def __init__(self, make: Callable[..., T], keys: str, **renamed: str) -> None:
        self.make, self.fields = make, {key: renamed.get(key, key) for key in keys.split()}

    def write(self, value: T) -> Stored:
        return {key: getattr(value, field) for key, field in self.fields.items()}

    def read(self, stored: Mapping[str, Any], **rest: object) -> T:
        """``rest`` gives the fields that are stored apart, or in another form."""
        return self.make(**{field: stored[key] for key, field in self.fields.items()}, **rest)
