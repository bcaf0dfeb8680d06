"""Small random scenarios in which set-ups, moves and repairs run into faults and into each other.

Everything happens in a few bursts, some tens of milliseconds long, on links a few milliseconds long.
"""

from itertools import pairwise
from random import Random

from hypothesis import strategies as st

dice = st.randoms(use_true_random=True) | st.randoms(use_true_random=False)
ALGORITHMS = ["cspf", "cspf", {"name": "min-hop", "ties": "random"}, "wsp", "s-mira", "mira-exact"]
PROTECTIONS = ["none", "none", "none", "path", "path", "local", "local", "local", ["path", "local"]]


def chance(rng, share):
    return rng.randrange(100) >= 100 - share * 100


def moment(rng):
    burst = rng.choice([0, 1, 1, 2, 2, 3, 9])
    return f"{burst * 1000 + rng.choice([0, rng.randrange(15), rng.randrange(80)])}ms"


def any_topology(rng, delays=(1, 2, 3, 7, 0), loss=False):
    names = list("ABCDEFG"[: rng.randint(3, 7)])
    ends = [*pairwise(names), *(rng.sample(names, 2) for _ in range(rng.randint(1, 2 * len(names))))]
    links = []
    for number, (a, b) in enumerate(ends):
        link = {
            "id": f"l{number}",
            "a": a,
            "b": b,
            "capacity": rng.choice([4, 6, 10]),
            "cost": rng.randint(1, 3),
        }
        link |= {"delay": f"{rng.choice(delays)}ms", "srlg": rng.choice([[], [], ["g0"], ["g1"]])}
        if chance(rng, 0.1):
            link["one_way"] = True
        elif chance(rng, 0.1):
            link["reverse"] = {"delay": f"{rng.choice(delays)}ms", "capacity": 5}
        if loss and chance(rng, 0.6):
            link["loss"] = rng.choice([0.05, 0.2])
        links.append(link)
    links[0]["srlg"], links[-1]["srlg"] = ["g0"], ["g1"]
    nodes = [{"name": name} | ({"capacity": 12} if chance(rng, 0.08) else {}) for name in names]
    if chance(rng, 0.1):
        rng.choice(nodes)["overload"] = True
    return {"nodes": nodes, "links": links}


def any_service(rng, priorities):
    setup = rng.choice([7, 7, 4, 1]) if priorities else 7
    service = {"setup_priority": setup, "hold_priority": rng.choice([setup, setup, 0]) if priorities else 7}
    service |= {"protection": rng.choice(PROTECTIONS), "symmetric": chance(rng, 0.15)}
    if chance(rng, 0.3):
        service["soft_preemption"] = rng.choice(["2.00005ms", "500.00005ms", "30.00000005s"])
    return service | ({"max_hops": 2} if chance(rng, 0.1) else {})


def any_lsps(rng, topology, when=moment):
    names, priorities, lsps = [node["name"] for node in topology["nodes"]], chance(rng, 0.5), []
    for number in range(rng.randint(1, 14)):
        src, dst = rng.sample(names, 2)
        lsp = {"name": f"n{number}", "from": src, "to": dst, "bandwidth": rng.randrange(6), "at": when(rng)}
        lsp["hold"] = rng.choice(["forever", "forever", "400s", "1s", "4ms"])
        if chance(rng, 0.2):
            lsp["resize"] = [
                {
                    "at": f"{float(lsp['at'][:-2]) + rng.choice([3, 1000, 1010]):.3f}ms",
                    "bandwidth": rng.randrange(7),
                }
            ]
        first, last = names.index(src), names.index(dst)
        if first < last and chance(rng, 0.15):
            lsp["route"] = [f"l{link}" for link in range(first, last)]  # The first links form a chain.
        lsps.append(lsp | any_service(rng, priorities))
    return lsps


def any_faults(rng, topology):
    targets = {
        "link": [link["id"] for link in topology["links"]],
        "node": [node["name"] for node in topology["nodes"]],
        "srlg": ["g0", "g1"],
        "server": [True],
    }
    faults = []
    for _ in range(rng.randrange(7)):
        kind = rng.choice(["link", "link", "link", "node", "node", "srlg", "server"])
        target, at = rng.choice(targets[kind]), moment(rng)
        lasts = rng.choice([1000, 0, 3, 30, 55, 1010, 8000])
        faults.append({"at": at, f"{kind}_down": target})
        faults.append({"at": f"{int(at[:-2]) + lasts}ms", f"{kind}_up": target})
    if chance(rng, 0.15):
        kind = rng.choice(["links", "nodes", "srlgs", "server"])
        faults.append({"random": kind, "mtbf": "3s", "mttr": "100ms", "stop": "4s"})
    return faults + any_planned_changes(rng, topology, lambda: sorted(int(moment(rng)[:-2]) for _ in "ab"))


def any_planned_changes(rng, topology, two_times):
    changes = []
    for _ in range(rng.choice([0, 0, 1, 2, 4])):
        link, node = rng.choice(topology["links"])["id"], rng.choice(topology["nodes"])["name"]
        first, second = (f"{time}.0005ms" for time in two_times())
        match rng.choice(["link", "node", "cost", "capacity"]):
            case "cost":
                changes.append(
                    {"at": first, "link_cost": link, rng.choice(["cost", "igp_cost"]): rng.randint(1, 9)}
                )
            case "capacity":
                for at in (first, second)[: rng.randint(1, 2)]:
                    changes.append({"at": at, "link_capacity": link, "capacity": rng.choice([0, 2, 5, 12])})
            case element:
                target = link if element == "link" else node
                changes.append({"at": first, f"drain_{element}": target})
                if element == "node" and chance(rng, 0.5):
                    changes[-1]["overload"] = True
                changes += [{"at": second, f"undrain_{element}": target}] * chance(rng, 0.7)
    return changes


def any_control_plane(rng, modes, queues):
    routing = {"mode": rng.choice(modes), "algorithm": rng.choice(ALGORITHMS)}
    server = {"stateful": chance(rng, 0.7), "compute_time": rng.choice([0, 0, "2ms"])}
    server |= {"timeout": rng.choice(["5s", "40ms"]), "fallback": rng.choice(["local", "local", "none"])}
    if routing["mode"] != "distributed" and server["stateful"] and chance(rng, 0.5):
        routing["pppo"] = {"method": "da-rr", "max_reroutes": rng.randint(1, 3)}
    if chance(rng, 0.15):
        routing["reoptimize"] = "101s"
    flooding = {
        "trigger": rng.choice(["capacity", "always", "relative", "bands", "none"]),
        "threshold": "30%",
    }
    flooding |= {"min_interval": rng.choice([0, "20ms", "5s"]), "period": rng.choice(["30s", "1s", "off"])}
    signaling = {
        "retries": rng.randrange(4),
        "feedback": chance(rng, 0.3),
        "timeout": rng.choice(["15s", "1s"]),
    }
    signaling |= {
        "refresh": rng.choice(["30s", "20s", "off"]),
        "retry_timer": rng.choice(["off", "auto", "60s"]),
    }
    routers = {"detection_delay": rng.choice(["50ms", "5ms", 0])}
    if chance(rng, 0.15):
        routers["preset"] = rng.choice(["junos", "ios", "ios-xr"])
    else:
        flooding["on_refusal"] = chance(rng, 0.3)
        signaling["error_memory"] = rng.choice(["off", "off", "10ms", "10s"])
        signaling["error_rule"] = rng.choice(["refusals", "hold-down"])
        signaling["missed_refreshes"] = rng.choice([3, 3, 2])
        signaling["revert_timer"] = rng.choice(["off", "20ms", "10s"])
        signaling["smart_optimize_timer"] = rng.choice(["off", "off", "30ms", "5s"])
        server["redelegation_timeout"] = rng.choice([0, 0, "20ms", "10s"])
        signaling["frr_cleanup"] = rng.choice(["timeout", "prompt"])
    if queues and chance(rng, 0.3):
        routers |= {"processing_delay": rng.choice([0, "1ms"]), "compute_time": rng.choice([0, "3ms"])}
    return {
        "routing": routing,
        "route_server": server,
        "flooding": flooding,
        "signaling": signaling,
        "routers": routers,
    }


def with_sessions(rng, scenario):
    """Often several route servers that crash one by one, and timers that run out within a fault."""
    server, names = scenario["route_server"], [node["name"] for node in scenario["topology"]["nodes"]]
    server["keepalive"] = rng.choice(["30s", "off", "200ms", "5ms"])
    if chance(rng, 0.5):
        server["nodes"] = rng.sample(names, rng.randint(2, 3))
        for _ in range(rng.randrange(3)):
            name, at = rng.choice(server["nodes"]), int(moment(rng)[:-2])
            back = f"{at + rng.choice([0, 3, 30, 1010, 8000])}ms"
            scenario["faults"] += [{"at": f"{at}ms", "server_down": name}, {"at": back, "server_up": name}]
    return scenario


def with_own_mean_times(scenario):
    """Some links or routers fail at random by times of their own. The dice are apart from all others."""
    rng = Random(f"mean times {scenario['topology']}")
    if chance(rng, 0.15):
        kind = rng.choice(["links", "nodes"])
        scenario["faults"].append({"random": kind, "mtbf": "1h", "mttr": "100ms", "stop": "4s"})
    for element in scenario["topology"]["links"] + scenario["topology"]["nodes"]:
        if chance(rng, 0.3):
            element["mtbf"] = rng.choice(["1s", "3s", "1y"])
        if chance(rng, 0.3):
            element["mttr"] = rng.choice(["1ms", "50ms", "1s"])
    return scenario


def with_default_exclude(scenario):
    """Most LSPs keep off some links, by that key or by Cisco's preset. The dice are apart from all others."""
    rng = Random(f"colours {scenario['topology']}")
    if not chance(rng, 0.25):
        return scenario
    for link in rng.sample(scenario["topology"]["links"], 2):
        link["colors"] = ["bit0"]
    if chance(rng, 0.7):
        scenario["routers"]["default_exclude"] = ["bit0"]
    for lsp in scenario["lsps"]:
        if chance(rng, 0.3):
            lsp["exclude_any"] = []
    return scenario


def with_lost_messages(rng, scenario):
    """Only soft state makes up for a dropped message, and so only RSVP's are dropped, with refreshes on."""
    if scenario["signaling"]["refresh"] == "off" or scenario["routing"]["mode"] == "ideal":
        return scenario
    for _ in range(rng.choice([0, 0, 1, 3])):
        message = {"kind": rng.choice(["path", "resv", "path_err", "path_tear"])}
        if chance(rng, 0.3):
            message["lsp"] = rng.choice(scenario["lsps"])["name"]
        if chance(rng, 0.5):
            fault = {"drop_next": message}
        else:
            fault = {"delay_next": message | {"by": rng.choice(["3ms", "60ms", "2s"])}}
        scenario["faults"].append({"at": moment(rng)} | fault)
    return scenario


def crowded_scenario(rng):
    """LSPs fill a ring with chords, and then larger ones need PPPO while faults strike."""
    topology = any_topology(rng, delays=(1, 2, 3), loss=chance(rng, 0.2))
    names = [node["name"] for node in topology["nodes"]]
    topology["links"].append({"id": "back", "a": names[-1], "b": names[0], "capacity": 6})
    for link in topology["links"]:
        link["capacity"] = 6
    lsps = []
    for number in range(rng.randint(12, 30)):
        src, dst = rng.sample(names[: rng.choice([3, 7])], 2)
        size, at = (rng.randint(2, 4), f"{number * 30}ms") if number % 3 else (rng.randint(3, 6), moment(rng))
        hold = rng.choice(["forever", "forever", "forever", "1s"])
        lsps.append({"name": f"n{number}", "from": src, "to": dst, "bandwidth": size, "at": at, "hold": hold})
    scenario = {"seed": 1, "topology": topology, "lsps": lsps, "faults": any_faults(rng, topology)}
    scenario |= any_control_plane(rng, ["centralized"], queues=True)
    scenario["routing"] = {"mode": "centralized", "pppo": {"max_reroutes": rng.randint(1, 3)}}
    scenario["route_server"]["stateful"] = True
    return with_sessions(rng, scenario)


def any_scenario(rng, modes=("distributed", "centralized") * 3 + ("ideal",), loss=True, queues=True):
    if loss and queues and chance(rng, 0.25):
        return crowded_scenario(rng)
    topology = any_topology(rng, loss=loss and chance(rng, 0.4))
    scenario = {"seed": rng.randrange(1000), "topology": topology, "lsps": any_lsps(rng, topology)}
    if chance(rng, 0.4):
        traffic = {"rate": 1, "holding": {"exponential": "1s"}, "bandwidth": {"choice": [1, 2, 4]}}
        scenario["traffic"] = traffic | {"requests": 25} | any_service(rng, chance(rng, 0.5))
    scenario |= {"faults": any_faults(rng, topology)} | any_control_plane(rng, modes, queues)
    return with_default_exclude(with_own_mean_times(with_sessions(rng, scenario)))


MEMORYLESS = ["cspf", "cspf", {"name": "min-hop", "ties": "random"}, "wsp", "swp", "s-mira", "mi-bla", "pbr"]


def instant_scenario(rng):
    """A scenario on which all modes must agree: nothing takes time, and no two things happen at once."""
    topology, clock = any_topology(rng, delays=[0]), iter(rng.sample(range(1, 20_000, 7), 80))
    # The route server has links of its own, which carry no LSP and never fail, so it is never cut off.
    names = [node["name"] for node in topology["nodes"]]
    lsps, faults = any_lsps(rng, topology, lambda _: f"{next(clock) // 2}.{rng.randrange(1000):03}ms"), []
    for lsp in lsps:
        if chance(rng, 0.3):
            times = sorted(int(float(lsp["at"][:-2])) + next(clock) for _ in range(2))
            lsp["resize"] = [{"at": f"{at}.0001ms", "bandwidth": rng.randrange(7)} for at in times]
    targets = {"link": [link["id"] for link in topology["links"]], "node": names, "srlg": ["g0", "g1"]}
    for _ in range(rng.randrange(6)):
        kind = rng.choice(["link", "link", "link", "node", "srlg"])
        target, times = rng.choice(targets[kind]), sorted([next(clock), next(clock)])
        faults.append({"at": f"{times[0]}.0002ms", f"{kind}_down": target})
        faults += [{"at": f"{times[1]}.0002ms", f"{kind}_up": target}] * chance(rng, 0.7)
    faults += any_planned_changes(rng, topology, lambda: sorted([next(clock), next(clock)]))
    topology["nodes"] += [{"name": "S"}, {"name": "T"}]
    topology["links"] += [
        {"a": "S", "b": name, "capacity": 1, "delay": 0, "te": False} for name in [*names, "T"]
    ]
    traffic = {"rate": 1, "holding": {"exponential": 5}, "bandwidth": {"uniform": [0, 4]}, "requests": 15}
    traffic["pairs"] = [rng.sample(names, 2)]
    routing = {"algorithm": rng.choice(MEMORYLESS), "trunk_reservation": 0.2 * chance(rng, 0.2)}
    # The first server crashes, and head ends have turned to the second before anything else happens.
    for at, change in zip(sorted([next(clock), next(clock)]), ("down", "up"), strict=True):
        faults.append({"at": f"{at}.0003ms", f"server_{change}": "S"})
    return {
        "seed": rng.randrange(100),
        "until": "45s",
        "topology": topology,
        "lsps": lsps,
        "traffic": traffic,
        "faults": faults,
        "routing": routing | {"reoptimize": rng.choice(["off", "off", "7s"])},
        "route_server": {"nodes": ["S", "T"], "keepalive": "10ns"},
        "flooding": {"trigger": "always", "min_interval": 0},
        "signaling": {
            "retry_timer": rng.choice(["off", "auto", "3s"]),
            "revert_timer": rng.choice(["off", "2.000007s"]),
            "smart_optimize_timer": rng.choice(["off", "4.000009s"]),
            "retries": rng.choice([0, 2]),
            "frr_cleanup": "prompt",
            "error_memory": rng.choice(["off", "5s"]),
        },
        "routers": {"detection_delay": 0, "preset": rng.choice(["off", "off", "junos", "ios"])},
    }
