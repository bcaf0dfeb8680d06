"""TEDs that share one store of LSAs, against a plain dict for each."""

from random import Random

import pytest

from emulator import load_scenario
from emulator.protocol.ospf.lsa_store import LsaStore
from emulator.protocol.ospf.messages import Lsa
from emulator.protocol.ospf.ted import Ted
from tests.support.scenarios import lsp, scenario


@pytest.mark.parametrize("seed", range(3))
def test_each_ted_keeps_its_own_newest_lsas_while_the_store_reuses_slots(seed):
    rng, line = Random(seed), " ".join(f"R{number}-R{number + 1}" for number in range(20))
    topology = load_scenario(scenario(line, lsp("x", "R0-R1"))).topology
    store, recent = LsaStore(topology), []
    teds = [(Ted(store), dict.fromkeys(range(40), (0, 10_000))) for _ in range(5)]
    for version in range(1, 8000):
        free = (rng.randrange(10_000),) * 8
        recent = [*recent[-200:], Lsa(rng.randrange(40), version, version, True, free)]
        for place, (ted, plain) in enumerate(teds):
            if rng.random() < 0.2**place:  # The last TEDs hear little, and so keep very old LSAs.
                lsa = rng.choice(recent)
                assert ted.install(lsa) == (lsa.time > plain[lsa.resource][0])
                plain[lsa.resource] = max(plain[lsa.resource], (lsa.time, lsa.free[0]))
    for ted, plain in teds:
        assert [ted.belief(link, 3)[::-1] for link in plain] == list(plain.values())
        assert list(zip(*ted.view(3)[::-1, :40].tolist(), strict=True)) == list(plain.values())
    assert len(store.lsas) < 1500
