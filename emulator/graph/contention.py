"""Quick proofs that a few demands cannot all have a path at once, and what would have to be freed.

The demands to be fitted are the *members*. Each is routed alone. If their paths overfill a resource, one of
its users must avoid it, so the search branches on which one. If every branch ends in a member with no path,
they do not fit. The proof depends on a few resources that each lack some amount, their *shortfall*, and it
holds until one of them gains that amount. A demand that holds such a resource is a *blocker*.
"""

from typing import NamedTuple

import numpy as np

from emulator.graph.arcs import DELAY, FIRST_OUT, HEAD, NODES, NONE, OUT, SIZE, TAIL, UNBOUNDED
from emulator.graph.compiled import Bools, Ints, lean_kernel

# The columns of `Problem.demands`. KIND is the row of `allowed` that says which arcs the demand may use.
# The resources that it holds now are `booked[FIRST_BOOKED:END_BOOKED]`.
SOURCE, TARGET, NEED, KIND, TWO_WAY, MAX_HOPS, MAX_DELAY, FIRST_BOOKED, END_BOOKED = range(9)

_LENGTH, _VIA, _QUEUE, _QUEUED, _LOAD, _SHORTFALL, _CONTESTED, _USERS, _DIVERTED = range(9)
_MAX_BRANCHES = 256


class Problem(NamedTuple):
    """The network, the demands and the scratch arrays, as one argument for the kernels."""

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
    """One row for each member: the number of resources on its path, followed by those resources."""
    banned: Bools


def build_scratch(nodes: int, resources: int, members: int) -> tuple[Ints, Ints, Bools]:
    """The scratch arrays `work`, `taken` and `banned` of a `Problem` with this many members."""
    return (
        np.zeros((_DIVERTED + 1, max(nodes, resources, _MAX_BRANCHES)), np.int64),
        np.zeros((members, 3 * nodes + 1), np.int64),
        np.zeros((members, resources), np.bool_),
    )


@lean_kernel
def list_blockers(problem: Problem, members: Ints, excluded: Bools, alone: bool, found: Ints) -> int:
    """List the blockers in `found`. With `alone`, list only those that hold a resource's whole shortfall."""
    shortfall = problem.work[_SHORTFALL]
    shortfall[:] = UNBOUNDED
    proved = cannot_fit(problem, members, True)
    count = 0
    for demand in range(len(excluded)):
        blocks = not proved
        freed = problem.demands[demand, NEED] if alone else UNBOUNDED - 1
        for slot in range(problem.demands[demand, FIRST_BOOKED], problem.demands[demand, END_BOOKED]):
            blocks |= shortfall[problem.booked[slot]] <= freed
        if blocks and not excluded[demand]:
            found[count] = demand
            count += 1
    return count


@lean_kernel
def keep_sufficient(problem: Problem, members: Ints, blockers: Ints, rerouted: bool) -> int:
    """Move to the front the blockers whose release may let the members fit, and return their number.

    With `rerouted`, the blocker must fit again too. The last entry of `members` is a spare slot for it.
    """
    count = 0
    for blocker in blockers:
        members[-1] = blocker
        _release(problem, blocker, 1)
        fitted = len(members) if rerouted else len(members) - 1
        if not cannot_fit(problem, members[:fitted], False):
            blockers[count] = blocker
            count += 1
        _release(problem, blocker, -1)
    return count


@lean_kernel
def _release(problem: Problem, demand: int, sign: int) -> None:
    for slot in range(problem.demands[demand, FIRST_BOOKED], problem.demands[demand, END_BOOKED]):
        problem.residual[problem.booked[slot]] += sign * problem.demands[demand, NEED]


@lean_kernel
def cannot_fit(problem: Problem, members: Ints, record: bool) -> bool:
    """True only if these demands cannot fit together. With `record`, it records the shortfalls."""
    work, banned = problem.work, problem.banned
    for member in range(len(members)):
        if not _route(problem, member, members[member], record):
            return True
    depth = 0
    for _ in range(_MAX_BRANCHES):
        if not _find_conflict(problem, members, depth):
            break
        work[_DIVERTED, depth] = NONE
        while True:
            resource, member = work[_CONTESTED, depth], work[_DIVERTED, depth]
            if member != NONE:
                banned[member, resource] = False
            member += 1
            while member < len(members) and not work[_USERS, depth] >> member & 1:
                member += 1
            if member < len(members):
                work[_DIVERTED, depth], banned[member, resource] = member, True
                if _route(problem, member, members[member], record):
                    break
            elif depth:
                depth -= 1
            else:
                return True
        depth += 1
    for level in range(depth):
        banned[work[_DIVERTED, level], work[_CONTESTED, level]] = False
    return False


@lean_kernel
def _find_conflict(problem: Problem, members: Ints, depth: int) -> bool:
    """Note the resource that the members' paths overfill most, and its users."""
    work, taken = problem.work, problem.taken
    worst, excess, users = NONE, 0, 0
    for member in range(len(members)):
        for slot in range(1, taken[member, 0] + 1):
            resource = taken[member, slot]
            work[_LOAD, resource] += problem.demands[members[member], NEED]
            if work[_LOAD, resource] - problem.residual[resource] > excess:
                worst, excess = resource, work[_LOAD, resource] - problem.residual[resource]
    for member in range(len(members)):
        for slot in range(1, taken[member, 0] + 1):
            work[_LOAD, taken[member, slot]] = 0
            if taken[member, slot] == worst:
                users |= 1 << member
    if worst == NONE:
        return False
    work[_CONTESTED, depth], work[_USERS, depth] = worst, users
    work[_SHORTFALL, worst] = min(work[_SHORTFALL, worst], excess)
    return True


@lean_kernel
def _route(problem: Problem, member: int, demand: int, record: bool) -> bool:
    """Find any path for a member, breadth first, and return whether there is one.

    If both hops and delay are bounded, it checks only the delay. That may miss a proof, but never makes a
    false one.
    """
    graph, work, row = problem.graph, problem.work, problem.demands[demand]
    nodes, start = graph[SIZE, NODES], problem.leaving[row[SOURCE]]
    for node in range(nodes):
        work[_LENGTH, node], work[_QUEUED, node] = UNBOUNDED, False
    if start != NONE and _lacks(problem, member, start, row[NEED], record):
        return False
    work[_LENGTH, row[SOURCE]], work[_QUEUE, 0] = 0, row[SOURCE]
    front, back = 0, 1
    while front != back:
        node = work[_QUEUE, front]
        front = front + 1 if front + 1 < nodes else 0
        work[_QUEUED, node] = False
        for slot in range(graph[FIRST_OUT, node], graph[FIRST_OUT, node + 1]):
            arc = graph[OUT, slot]
            head, length = graph[HEAD, arc], _length_over(problem, demand, arc)
            if length < work[_LENGTH, head] and _can_cross(problem, member, demand, arc, False):
                work[_LENGTH, head], work[_VIA, head] = length, arc
                if head == row[TARGET]:
                    _take(problem, member, demand)
                    return True
                if not work[_QUEUED, head]:
                    work[_QUEUE, back], work[_QUEUED, head] = head, True
                    back = back + 1 if back + 1 < nodes else 0
    if not record:
        return False
    for arc in range(problem.allowed.shape[1]):
        reached = work[_LENGTH, graph[TAIL, arc]] != UNBOUNDED
        if reached and _length_over(problem, demand, arc) < work[_LENGTH, graph[HEAD, arc]]:
            _can_cross(problem, member, demand, arc, True)
    return False


@lean_kernel
def _length_over(problem: Problem, demand: int, arc: int) -> int:
    """The path's delay or hop count after this arc, or `UNBOUNDED` if that exceeds the demand's bound."""
    length: int = problem.work[_LENGTH, problem.graph[TAIL, arc]]
    limit = problem.demands[demand, MAX_DELAY]
    if limit != UNBOUNDED:
        length += problem.graph[DELAY, arc]
    else:
        limit = problem.demands[demand, MAX_HOPS]
        if limit != UNBOUNDED:
            length += 1
    return length if length <= limit else UNBOUNDED


@lean_kernel
def _can_cross(problem: Problem, member: int, demand: int, arc: int, record: bool) -> bool:
    demands = problem.demands
    if not problem.allowed[demands[demand, KIND], arc]:
        return False
    for slot in range(problem.crossing.shape[2]):
        resource = problem.crossing[demands[demand, TWO_WAY], arc, slot]
        if resource == NONE:
            break
        if _lacks(problem, member, resource, demands[demand, NEED], record):
            return False
    return True


@lean_kernel
def _lacks(problem: Problem, member: int, resource: int, need: int, record: bool) -> bool:
    if problem.banned[member, resource]:
        return True
    missing: int = need - problem.residual[resource]
    if record and 0 < missing < problem.work[_SHORTFALL, resource]:
        problem.work[_SHORTFALL, resource] = missing
    return missing > 0


@lean_kernel
def _take(problem: Problem, member: int, demand: int) -> None:
    row, taken = problem.demands[demand], problem.taken[member]
    node, taken[1] = row[TARGET], problem.leaving[row[SOURCE]]
    count = 1 if taken[1] != NONE else 0
    while node != row[SOURCE]:
        arc = problem.work[_VIA, node]
        for resource in problem.crossing[row[TWO_WAY], arc]:
            if resource != NONE:
                count += 1
                taken[count] = resource
        node = problem.graph[TAIL, arc]
    taken[0] = count
