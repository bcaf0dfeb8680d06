"""Directed arcs, joined with their opposites into two-way links."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

from emulator.formats.draft import NOTHING_GIVEN, DraftLink


def all_have_opposites(arcs: Sequence[DraftLink]) -> bool:
    """Whether a list that does not say so holds each direction as an entry of its own."""
    uses = Counter((arc.a, arc.b) for arc in arcs)
    return bool(uses) and all(uses[b, a] == count for (a, b), count in uses.items())


def pair_arcs(arcs: Sequence[DraftLink], *, by_id_only: bool = False) -> list[DraftLink]:
    """One link for each two opposite arcs, in the place of the first; any other arc is a one-way link.

    Among parallel arcs, those of one id go together, then those of equal values, then the rest in order.
    """
    likenesses: list[Callable[[DraftLink], Hashable]] = [
        lambda arc: arc.id or arc.forward,
        lambda arc: arc.forward,
        lambda arc: arc.forward.capacity,
        lambda arc: None,
    ]
    opposite: dict[int, int] = {}
    single = [index for index, arc in enumerate(arcs) if not arc.one_way]
    for likeness in [lambda arc: arc.id] if by_id_only else likenesses:
        waiting: dict[Hashable, deque[int]] = defaultdict(deque)
        for index in single:
            arc = arcs[index]
            shared = (likeness(arc), arc.colors, arc.loss)  # A link has one set of colours, and one loss.
            if partners := waiting.get((arc.b, arc.a, shared)):
                opposite[index] = partners.popleft()
                opposite[opposite[index]] = index
            else:
                waiting[arc.a, arc.b, shared].append(index)
        single = [index for index in single if index not in opposite]
    return [
        _joined(arc, arcs[opposite[index]]) if index in opposite else replace(arc, one_way=True)
        for index, arc in enumerate(arcs)
        if opposite.get(index, index) >= index
    ]


def _joined(out: DraftLink, home: DraftLink) -> DraftLink:
    backward = NOTHING_GIVEN if home.forward == out.forward else home.forward
    return replace(out, backward=backward, srlgs=tuple(dict.fromkeys(out.srlgs + home.srlgs)))
