from emulator import run


def overloaded(pppo, requests=1200):
    traffic = {"rate": 0.1, "holding": {"exponential": 10}, "bandwidth": {"uniform": [0, 30]}}
    scenario = {
        "topology": {"generate": {"kind": "random", "nodes": 12, "degree": 4, "capacity": 75}},
        "traffic": traffic | {"warmup": 400, "requests": requests},
        "routing": {"mode": "ideal", "algorithm": "dlc", "pppo": pppo},
    }
    return run(scenario)


def test_under_overload_each_further_move_carries_more():
    none, one, two = (overloaded(pppo) for pppo in ("off", {"max_reroutes": 1}, {"max_reroutes": 2}))
    assert none["throughput"] < one["throughput"] < two["throughput"]
    searches = two["pppo"]
    assert searches["searches"] == searches["by_moves"]["1"] + searches["by_moves"]["2"] + searches["failed"]
    assert two["moved"] == searches["by_moves"]["1"] + 2 * searches["by_moves"]["2"]


def test_the_summary_counts_the_searches_that_ran_out_of_budget():
    searches = overloaded({"max_reroutes": 2, "budget": 5}, requests=100)["pppo"]
    assert 0 < searches["budget_exhausted"] < searches["failed"]
