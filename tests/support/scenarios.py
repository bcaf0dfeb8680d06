"""Small scenarios whose outcome can be worked out on paper."""

from emulator import Emulation, load_scenario


def links(text, **defaults):
    """`"A-B:5 B-C"` gives links of 10 units, with delays in milliseconds (1 unless given)."""
    found = []
    for word in text.split():
        ends, _, delay = word.partition(":")
        a, b = ends.split("-")
        found.append({"a": a, "b": b, "capacity": 10, "delay": f"{delay or 1}ms"} | defaults)
    return found


def lsp(name, ends, bandwidth=1, **more):
    src, dst = ends.split("-")
    return {"name": name, "from": src, "to": dst, "bandwidth": bandwidth} | more


def scenario(topology, *lsps, **sections):
    topology = links(topology) if isinstance(topology, str) else topology
    topology = {"links": topology} if isinstance(topology, list) else topology
    return {"topology": topology, **({"lsps": list(lsps)} if lsps else {}), **sections}


def start(document, *overrides, **options):
    return Emulation(load_scenario(document, overrides), **{"check": True, **options})


def finished(document, *overrides, **options):
    net = start(document, *overrides, **options)
    net.run()
    net.check_invariants()
    return net


class Events(list):
    """Takes the place of a log."""

    write = list.append

    def flush(self):
        pass

    def close(self):
        pass


DIAMOND = "A-B:5 B-D:7 A-C:11 C-D:13"
"""A to D goes by B at first."""
