"""What the annotation of a command's parameter says about its text on a line."""

from types import NoneType, UnionType
from typing import Annotated, Union, get_args, get_origin


def alternatives(annotation: object) -> list[object]:
    """Return the types of a union, without None. Any other type stands alone."""
    if get_origin(annotation) not in (Union, UnionType):
        return [annotation]
    return [member for member in get_args(annotation) if member is not NoneType]


def role_of(annotation: object) -> str:
    """Return the tag in an `Annotated` type, such as "column" for `Column`, or "".

    Of a union, the first member that has a tag counts.
    """
    for member in alternatives(annotation):
        if get_origin(member) is Annotated:
            return str(get_args(member)[1])
    return ""
