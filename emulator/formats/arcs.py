"""Joins opposite directed arcs into two-way links."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

from emulator.base.errors import InputError
from emulator.formats.draft import NOTHING_GIVEN, DraftLink


def without_opposites(arcs: Sequence[DraftLink]) -> list[DraftLink]:
    """The arcs between routers that have more arcs in this direction than in the other."""
    uses = Counter((arc.a, arc.b) for arc in arcs)
    return [arc for arc in arcs if uses[arc.a, arc.b] > uses[arc.b, arc.a]]


def kind_of_rows(arcs: Sequence[DraftLink]) -> str:
    """`directions` if every row has its opposite, and `links` if none has. Anything between is refused."""
    ends = {(arc.a, arc.b) for arc in arcs}
    paired = [arc for arc in arcs if (arc.b, arc.a) in ends and arc.a != arc.b]
    if not paired:
        return "links"
    single = without_opposites(arcs)
    if not single:
        return "directions"
    odd, has = (single[-1], "no opposite") if len(single) <= len(paired) else (paired[-1], "an opposite")
    cause = f"unlike other rows, {odd.a} to {odd.b} has {has}, so a row could be a link or one direction"
    raise InputError(cause, line=odd.line, fix="mend it, or give rows: links or rows: directions (--rows)")


def pair_arcs(arcs: Sequence[DraftLink], *, by_id_only: bool = False) -> list[DraftLink]:
    """Join each two opposite arcs into one link. An arc that has no opposite becomes a one-way link.

    Parallel arcs are matched by id first, then by equal values, and then in the file's order.
    """
    match_keys: list[Callable[[DraftLink], Hashable]] = [
        lambda arc: arc.id or (arc.forward, arc.colors),
        lambda arc: (arc.forward, arc.colors),
        lambda arc: (arc.forward.capacity, arc.colors),
        lambda arc: arc.colors,
        lambda arc: arc.forward.capacity,
        lambda arc: None,
    ]
    if by_id_only:
        match_keys = [lambda arc: arc.id]
    opposite: dict[int, int] = {}
    single = [index for index, arc in enumerate(arcs) if not arc.one_way]
    for match_key in match_keys:
        waiting: dict[Hashable, deque[int]] = defaultdict(deque)
        for index in single:
            arc = arcs[index]
            shared = (match_key(arc), arc.loss)  # Both directions of a link have one loss.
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


def _joined(arc: DraftLink, reverse: DraftLink) -> DraftLink:
    backward = reverse.forward
    if backward == arc.forward and not backward.address:
        backward = NOTHING_GIVEN
    srlgs = tuple(dict.fromkeys(arc.srlgs + reverse.srlgs))
    return replace(
        arc, backward=backward, srlgs=srlgs, reverse_colors=reverse.colors, down=arc.down or reverse.down
    )
