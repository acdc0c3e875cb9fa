"""Package attributes that are imported on first use (PEP 562), since gRPC and protobuf are slow to load."""

from collections.abc import Callable, Mapping, Sequence
from importlib import import_module


def lazy_attributes(package: str, names_by_module: Mapping[str, Sequence[str]]) -> Callable[[str], object]:
    """Return a `__getattr__` for `package` that finds each name in the submodule given for it."""
    modules = {name: module for module, names in names_by_module.items() for name in names}

    def find(name: str) -> object:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{modules[name]}"), name)

    return find
