"""In compiled code, a named tuple of many arrays travels as one pointer.

Numba would hand every field of every array to every function, hundreds of values a call, and spend
most of its compiling time on them. Once all is inlined LLVM removes the pointer again. Code may read
such a tuple's fields by name and pass it on, but not unpack, index or return it.
"""

import hashlib
from typing import Any

from numba import extending, types
from numba.core import cgutils, imputils
from numba.core.typeconv import Conversion
from numba.core.typing import templates

_FEWEST_ARRAYS = 4
_extending: Any = extending  # its type stubs leave out what is used here


class Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        mark = hashlib.sha256(target.name.encode()).hexdigest()[:12]
        super().__init__(f"{target.instance_class.__name__}_{mark}")

    @property
    def key(self) -> Any:
        return self.target

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if other == self.target else None

    def can_convert_to(self, context: Any, other: Any) -> Any:
        return self.can_convert_from(context, other)


def by_reference(kind: Any) -> Any:
    """The type that compiled code should hold a value of this type as."""
    is_big = isinstance(kind, types.BaseNamedTuple) and _arrays_in(kind) >= _FEWEST_ARRAYS
    return Reference(kind) if is_big else kind


def by_value(kind: Any) -> Any:
    return kind.target if isinstance(kind, Reference) else kind


def _arrays_in(kind: Any) -> int:
    is_tuple = isinstance(kind, types.BaseTuple)
    return sum(_arrays_in(one) for one in kind) if is_tuple else isinstance(kind, types.Array)


@_extending.register_model(Reference)
class _Model(_extending.models.PrimitiveModel):
    def __init__(self, models: Any, kind: Reference) -> None:
        super().__init__(models, kind, models.lookup(kind.target).get_value_type().as_pointer())


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:  # type: ignore[override]
        fields = kind.target.fields
        return by_reference(kind.target[fields.index(name)]) if name in fields else None


@_extending.lower_getattr_generic(Reference)
def _field(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    index = kind.target.fields.index(name)
    field, address = kind.target[index], cgutils.gep_inbounds(builder, pointer, 0, index)
    if isinstance(by_reference(field), Reference):
        return address
    return imputils.impl_ret_borrowed(context, builder, field, builder.load(address))


@_extending.lower_cast(types.BaseNamedTuple, Reference)
def _point_at(context: Any, builder: Any, source: Any, kind: Reference, value: Any) -> Any:
    return cgutils.alloca_once_value(builder, value)


@_extending.lower_cast(Reference, types.BaseNamedTuple)
def _follow(context: Any, builder: Any, kind: Reference, target: Any, pointer: Any) -> Any:
    return builder.load(pointer)
