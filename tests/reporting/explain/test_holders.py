"""Who holds a link, against a count of them all."""

from hypothesis import given
from hypothesis import strategies as st

from emulator.reporting.explain.holders import Holders

small = st.integers(0, 4)


@given(st.lists(st.tuples(small, small, st.integers(-3, 3))), small, small, st.integers(0, 30))
def test_the_rivals_since_a_time_are_counted_as_they_are_listed(changes, asker, priority, since):
    holders, now = Holders(), 0
    for wait, lsp, change in changes:
        now += wait
        holders.change(now, lsp, change, priority=lsp)
        late = [each for each in holders.newest_first(asker, priority) if each.since >= since]
        assert holders.count(asker, priority, since) == len(late)
