"""The classes that a model file may name. Nothing else is ever built from one."""

from typing import TypeVar

Class = TypeVar("Class", bound=type)

KNOWN_CLASSES: dict[str, type] = {}


def saveable(kind: Class) -> Class:
    """Allow a class in model files, under its bare name, so that its module can move.

    An instance is stored as its attributes, which may be None, numbers, text, lists, tuples,
    dicts, NumPy arrays, tensors, pandas objects and other saveable objects. A class can leave
    some out by defining `_saved_state()`. A torch module instead gives its constructor's
    arguments from `arguments()`, and is stored as those and its state dict.

    Class and attribute names are part of the file format: renaming one needs a migration. If a
    class of your own gains an attribute, put it in a dict `_ADDED_LATER`, with its value for older
    files.

    Parameters
    ----------
    kind : type
        The class, as when this is used as a decorator.

    Returns
    -------
    type
        The same class.
    """
    KNOWN_CLASSES[saved_name(kind)] = kind
    return kind


def saved_name(kind: type) -> str:
    """Its own name or, where another class has that, its `saved_as`."""
    return vars(kind).get("saved_as", kind.__name__)
