import weakref

import numpy as np

from notelift.core.runtime.recent import RecentResults


class Owner:
    pass


def test_the_oldest_results_go_when_there_are_too_many_bytes():
    recent = RecentResults(most_bytes=300)
    owner = Owner()
    computed = []

    def get(key):
        return recent.get(owner, key, lambda: computed.append(key) or np.full(100, key, np.uint8))[0]

    keys = [1, 2, 3, 1, 4, 1, 3, 2]
    assert [get(key) for key in keys] == keys
    assert computed == [1, 2, 3, 4, 2]


def test_owners_have_their_own_results_which_go_when_they_do():
    recent = RecentResults(most_bytes=10**6)
    first = Owner()
    second = Owner()
    result = weakref.ref(recent.get(first, "key", lambda: np.zeros(1)))
    del first
    assert recent.get(second, "key", lambda: np.ones(1)) == 1
    assert result() is None
