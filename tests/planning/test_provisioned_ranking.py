from emulator import run


def rejection(algorithm):
    traffic = {"pairs": "all", "symmetric": True, "weights": {"uniform": [1, 10]}, "load": 1.0}
    scenario = {
        "topology": {"builtin": "njlata", "provision": 120},
        "traffic": traffic | {"holding": {"exponential": 100}, "warmup": 6000, "requests": 6000},
        "routing": {"mode": "ideal", "algorithm": algorithm},
    }
    return run(scenario)["requests"]["rejection_ratio"]


def test_on_provisioned_njlata_the_algorithms_rank_as_zhang_kim_and_lumetta_found():
    spf, mir = rejection({"name": "min-hop", "ties": "random"}), rejection("s-mira")
    assert rejection("rfr") < rejection("wsp") < min(spf, mir)
    assert max(spf, mir) < rejection("swp")
