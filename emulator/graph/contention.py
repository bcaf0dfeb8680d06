"""Quick proofs that a few demands cannot all have a path at once, and what would have to be freed.

Each demand is routed alone. Where they overfill a resource, one of its users must do without it, and each
is tried in turn. If every branch ends in a demand with no path, they do not fit. Such a proof rests on the
*shortfall* of a few resources, and stands until one of those gains that much.
"""

from typing import NamedTuple

import numpy as np

from emulator.graph.arcs import DELAY, FIRST_OUT, HEAD, NODES, NONE, OUT, SIZE, TAIL, UNBOUNDED
from emulator.graph.compiled import Bools, Ints, lean_kernel

# A demand's columns. Its kind is its row of `allowed`; it holds `booked[FIRST_BOOKED:END_BOOKED]`.
SOURCE, TARGET, NEED, KIND, TWO_WAY, MAX_HOPS, MAX_DELAY, FIRST_BOOKED, END_BOOKED = range(9)

_LENGTH, _VIA, _QUEUE, _QUEUED, _LOAD, _SHORTFALL, _CONTESTED, _USERS, _YIELDING = range(9)
_MOST_BRANCHES = 256


class Contest(NamedTuple):
    graph: Ints
    leaving: Ints
    """The resource that a path books at its first node, or `NONE`."""
    crossing: Ints
    """At [two-way, arc], the resources that a path books to cross the arc, padded with `NONE`."""
    allowed: Bools
    demands: Ints
    booked: Ints
    residual: Ints
    work: Ints
    taken: Ints
    """For each demand being routed, the number of resources on its path, and then those."""
    banned: Bools


def build_scratch(nodes: int, resources: int, members: int) -> tuple[Ints, Ints, Bools]:
    """The last three fields of a contest in which this many demands are routed at once."""
    return (
        np.zeros((_YIELDING + 1, max(nodes, resources, _MOST_BRANCHES)), np.int64),
        np.zeros((members, 3 * nodes + 1), np.int64),
        np.zeros((members, resources), np.bool_),
    )


@lean_kernel
def list_helpers(contest: Contest, members: Ints, excluded: Bools, alone: bool, found: Ints) -> int:
    """List the demands that hold something that the members lack: if `alone`, all that they lack of it."""
    shortfall = contest.work[_SHORTFALL]
    for resource in range(len(contest.residual)):
        shortfall[resource] = UNBOUNDED
    proved = refute(contest, members, True)
    count = 0
    for demand in range(len(excluded)):
        helps = not proved
        freed = contest.demands[demand, NEED] if alone else UNBOUNDED - 1
        for slot in range(contest.demands[demand, FIRST_BOOKED], contest.demands[demand, END_BOOKED]):
            helps |= shortfall[contest.booked[slot]] <= freed
        if helps and not excluded[demand]:
            found[count] = demand
            count += 1
    return count


@lean_kernel
def sift(contest: Contest, members: Ints, helpers: Ints, rerouted: bool) -> int:
    """Keep, at the front, the helpers whose release may let the members fit, beside the helper if it is
    `rerouted`. The last entry of `members` is a spare one.
    """
    count = 0
    for helper in helpers:
        members[-1] = helper
        _release(contest, helper, 1)
        if not refute(contest, members[: len(members) - 1 + rerouted], False):
            helpers[count] = helper
            count += 1
        _release(contest, helper, -1)
    return count


@lean_kernel
def _release(contest: Contest, demand: int, sign: int) -> None:
    for slot in range(contest.demands[demand, FIRST_BOOKED], contest.demands[demand, END_BOOKED]):
        contest.residual[contest.booked[slot]] += sign * contest.demands[demand, NEED]


@lean_kernel
def refute(contest: Contest, members: Ints, blame: bool) -> bool:
    """True only if these demands cannot fit together. With `blame`, it notes the shortfalls."""
    work, banned = contest.work, contest.banned
    for member in range(len(members)):
        if not _route(contest, member, members[member], blame):
            return True
    depth = 0
    for _ in range(_MOST_BRANCHES):
        if not _find_conflict(contest, members, depth):
            break
        work[_YIELDING, depth] = NONE
        while True:
            resource, member = work[_CONTESTED, depth], work[_YIELDING, depth]
            if member != NONE:
                banned[member, resource] = False
            member += 1
            while member < len(members) and not work[_USERS, depth] >> member & 1:
                member += 1
            if member < len(members):
                work[_YIELDING, depth], banned[member, resource] = member, True
                if _route(contest, member, members[member], blame):
                    break
            elif depth:
                depth -= 1
            else:
                return True
        depth += 1
    for level in range(depth):
        banned[work[_YIELDING, level], work[_CONTESTED, level]] = False
    return False


@lean_kernel
def _find_conflict(contest: Contest, members: Ints, depth: int) -> bool:
    """Note the resource that the members' paths overfill most, and its users."""
    work, taken = contest.work, contest.taken
    worst, excess, users = NONE, 0, 0
    for member in range(len(members)):
        for slot in range(1, taken[member, 0] + 1):
            resource = taken[member, slot]
            work[_LOAD, resource] += contest.demands[members[member], NEED]
            if work[_LOAD, resource] - contest.residual[resource] > excess:
                worst, excess = resource, work[_LOAD, resource] - contest.residual[resource]
    for member in range(len(members)):
        for slot in range(1, taken[member, 0] + 1):
            work[_LOAD, taken[member, slot]] = 0
            users |= (taken[member, slot] == worst) << member
    if worst == NONE:
        return False
    work[_CONTESTED, depth], work[_USERS, depth] = worst, users
    work[_SHORTFALL, worst] = min(work[_SHORTFALL, worst], excess)
    return True


@lean_kernel
def _route(contest: Contest, member: int, demand: int, blame: bool) -> bool:
    """Find some path, breadth first. Of two bounds it keeps only that on delay, and so proves less."""
    graph, work, row = contest.graph, contest.work, contest.demands[demand]
    nodes, start = graph[SIZE, NODES], contest.leaving[row[SOURCE]]
    for node in range(nodes):
        work[_LENGTH, node], work[_QUEUED, node] = UNBOUNDED, False
    if start != NONE and _lacks(contest, member, start, row[NEED], blame):
        return False
    work[_LENGTH, row[SOURCE]], work[_QUEUE, 0] = 0, row[SOURCE]
    front, back = 0, 1
    while front != back:
        node = work[_QUEUE, front]
        front = front + 1 if front + 1 < nodes else 0
        work[_QUEUED, node] = False
        for slot in range(graph[FIRST_OUT, node], graph[FIRST_OUT, node + 1]):
            arc = graph[OUT, slot]
            head, length = graph[HEAD, arc], _length_over(contest, demand, arc)
            if length < work[_LENGTH, head] and _can_cross(contest, member, demand, arc, False):
                work[_LENGTH, head], work[_VIA, head] = length, arc
                if head == row[TARGET]:
                    _take(contest, member, demand)
                    return True
                if not work[_QUEUED, head]:
                    work[_QUEUE, back], work[_QUEUED, head] = head, True
                    back = back + 1 if back + 1 < nodes else 0
    for arc in range(contest.allowed.shape[1] * blame):
        reached = work[_LENGTH, graph[TAIL, arc]] != UNBOUNDED
        if reached and _length_over(contest, demand, arc) < work[_LENGTH, graph[HEAD, arc]]:
            _can_cross(contest, member, demand, arc, True)
    return False


@lean_kernel
def _length_over(contest: Contest, demand: int, arc: int) -> int:
    """How much of its bound a demand has used at the head of an arc, or `UNBOUNDED` if too much."""
    length: int = contest.work[_LENGTH, contest.graph[TAIL, arc]]
    limit = contest.demands[demand, MAX_DELAY]
    if limit != UNBOUNDED:
        length += contest.graph[DELAY, arc]
    else:
        limit = contest.demands[demand, MAX_HOPS]
        length += limit != UNBOUNDED
    return length if length <= limit else UNBOUNDED


@lean_kernel
def _can_cross(contest: Contest, member: int, demand: int, arc: int, blame: bool) -> bool:
    demands = contest.demands
    if not contest.allowed[demands[demand, KIND], arc]:
        return False
    for slot in range(contest.crossing.shape[2]):
        resource = contest.crossing[demands[demand, TWO_WAY], arc, slot]
        if resource == NONE:
            break
        if _lacks(contest, member, resource, demands[demand, NEED], blame):
            return False
    return True


@lean_kernel
def _lacks(contest: Contest, member: int, resource: int, need: int, blame: bool) -> bool:
    if contest.banned[member, resource]:
        return True
    missing: int = need - contest.residual[resource]
    if blame and 0 < missing < contest.work[_SHORTFALL, resource]:
        contest.work[_SHORTFALL, resource] = missing
    return missing > 0


@lean_kernel
def _take(contest: Contest, member: int, demand: int) -> None:
    row, taken = contest.demands[demand], contest.taken[member]
    node, taken[1] = row[TARGET], contest.leaving[row[SOURCE]]
    count = 1 if taken[1] != NONE else 0
    while node != row[SOURCE]:
        arc = contest.work[_VIA, node]
        for resource in contest.crossing[row[TWO_WAY], arc]:
            if resource != NONE:
                count += 1
                taken[count] = resource
        node = contest.graph[TAIL, arc]
    taken[0] = count
