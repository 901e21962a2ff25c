"""Every variable of the store, declared once: one module for each group."""

from collections.abc import Mapping
from importlib import import_module

from mcfatigue.store.variables.declaration import Variable


def declared(group: str) -> Mapping[str, Variable]:
    return import_module(f"{__name__}.{group}").VARIABLES
