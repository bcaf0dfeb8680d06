from collections import Counter
from fractions import Fraction

import pytest

from tests.support.routing_cases import cases, history

CLASS = {"k": 3, "procedure": "swp", "discount": "linear", "value": "step", "scale": 0.5, "weights": "rate"}


def critical_paths(case, pair, k, procedure):
    """Each path with the room of its links."""
    room = {
        link: case.residual[list(case.topology.resources((link,)))].min()
        for link in range(len(case.topology.links))
    }
    paths = [path for path in case.paths_up(pair) if min(map(room.get, path)) > 0]

    def key(path):
        order = case.cost(path), -min(map(room.get, path))
        return order if procedure == "wsp" else order[::-1], case.first(path)

    for _ in range(k):
        if paths:
            rooms = {link: int(room[link]) for link in min(paths, key=key)}
            yield rooms
            bottlenecks = {link for link in rooms if rooms[link] == min(rooms.values())}
            paths = [path for path in paths if bottlenecks.isdisjoint(path)]


def equation_1(case, k, discount, value, procedure="wsp", scale=2, weights="equal"):
    interference = Counter()
    for pair in case.others():
        alpha = Fraction(str(pair.rate)) if weights == "rate" else 1
        for rank, rooms in enumerate(critical_paths(case, pair, k, procedure)):
            v = Fraction(k - rank, k) if discount == "linear" else 1
            for link, room in rooms.items():
                g = Fraction(min(rooms.values()), room)
                interference[link] += alpha * v * (int(g) if value == "step" else g)

    def weight(link):
        back = interference[link.back] if case.request.service.symmetric else 0
        return link.cost * (1 + Fraction(scale) * (interference[link.index] + back))

    return lambda path: sum(weight(case.topology.links[link]) for link in path)


@pytest.mark.parametrize(
    ("algorithm", "options", "definition"),
    [
        ("mi-bla", {}, {"k": 6, "discount": "constant", "value": "step"}),
        ("mi-pa", {}, {"k": 4, "discount": "linear", "value": "inverse"}),
        ("smira", CLASS, CLASS),
    ],
)
def test_the_choice_is_lightest_by_equation_1_as_the_network_changes(algorithm, options, definition):
    for start in cases(30):
        search = start.finder(algorithm, **options)
        for case in history(start, 6):
            weight = equation_1(case, **definition)
            found, expected = search.find(case.residual, case.request), case.best(weight)
            assert (found and weight(found)) == (expected and weight(expected))
            assert found == expected or algorithm != "mi-bla"  # Its weights are whole, so its ties are exact.
