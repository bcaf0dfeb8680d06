import pytest

from emulator.routing.search import Query, Search
from tests.support.routing_cases import cases


@pytest.mark.parametrize("k", [1, 4, 200])
def test_the_k_shortest_paths_are_the_first_k_of_all_paths_within_the_bounds(k):
    for case in cases(120):
        search = Search.of(case.topology)
        query = Query(case.residual, search.room(case.residual, case.request.service), case.request)
        assert search.cheapest(query, k) == case.cheapest(case.feasible())[:k]
