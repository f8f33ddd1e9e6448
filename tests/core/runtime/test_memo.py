import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from notelift.core.runtime.memo import Memo


def test_the_least_lately_used_results_go_when_it_is_full():
    memo = Memo(len, 6)
    for key in ("aa", "bb", "cc", "aa", "dd"):
        memo.get(key, key.upper)
    assert [memo.get(key, lambda: "") for key in ("aa", "cc", "dd", "bb")] == ["AA", "CC", "DD", ""]


def test_threads_that_ask_at_once_share_one_result():
    memo = Memo(lambda _: 1, 1)
    calls = []
    arrived = threading.Barrier(4)

    def compute():
        calls.append(None)
        return sum(range(1_000_000))

    def ask(_):
        arrived.wait()
        return memo.get("sum", compute)

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(ask, range(4)))) == 1
    assert len(calls) == 1


def test_a_failure_is_not_remembered():
    memo = Memo(len, 10)
    with pytest.raises(ZeroDivisionError):
        memo.get("key", lambda: 1 / 0)
    assert memo.get("key", lambda: "fine") == "fine"


def test_a_result_that_is_being_worked_out_is_not_dropped_to_make_room():
    memo = Memo(len, 2)

    def while_others_come_and_go():
        for key in "bcd":
            memo.get(key, lambda: "xx")
        return "a"

    memo.get("a", while_others_come_and_go)
    assert memo.get("a", lambda: "again") == "a"


def test_none_is_a_result_too():
    memo = Memo(lambda _: 1, 1)
    memo.get("key", lambda: None)
    assert memo.get("key", lambda: "again") is None
