from itertools import islice

from emulator.protocol.rsvp.labels import free_labels


def test_labels_are_the_unreserved_20_bit_numbers_and_then_those_that_are_free_again():
    in_use = []
    labels = free_labels(lambda: in_use)
    assert list(islice(labels, 2**20 - 16)) == list(range(16, 2**20))
    in_use += [16, 18, 19]
    assert list(islice(labels, 3)) == [17, 20, 21]
