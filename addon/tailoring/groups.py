"""Finds what hangs together."""

from collections.abc import Hashable, Iterable, Sequence
from typing import TypeVar

_Item = TypeVar("_Item", bound=Hashable)


def linked(items: Iterable[_Item], pairs: Iterable[Sequence[_Item]]) -> list[list[_Item]]:
    """In the items' order. A pair with a stranger in it is ignored."""
    parents = {item: item for item in items}

    def root(item: _Item) -> _Item:
        while parents[item] != item:
            parents[item] = parents[parents[item]]
            item = parents[item]
        return item

    for one, other in pairs:
        if one in parents and other in parents:
            parents[root(one)] = root(other)
    groups: dict[_Item, list[_Item]] = {}
    for item in parents:
        groups.setdefault(root(item), []).append(item)
    return list(groups.values())
