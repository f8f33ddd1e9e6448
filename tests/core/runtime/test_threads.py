import signal
import sys
import threading
import time

import pytest

from notelift.core.runtime.progress import Progress
from notelift.core.runtime.threads import in_parallel, meanwhile


def leave_meanwhile(work):
    with meanwhile(work):
        pass


def leave_in_parallel_early(work):
    results = in_parallel(lambda step: step(), [lambda: time.sleep(0.05), work], Progress())
    next(results)
    results.close()


@pytest.mark.skipif(sys.platform == "win32", reason="it signals a thread")
@pytest.mark.parametrize("leave", [leave_meanwhile, leave_in_parallel_early])
def test_ctrl_c_while_threads_wind_up_leaves_none_at_work(leave, monkeypatch):
    """One that is still in compiled code as Python exits aborts the process."""
    monkeypatch.setenv("NOTELIFT_THREADS", "2")
    waiting_thread = threading.get_ident()
    done = threading.Event()

    def work():
        time.sleep(0.3)
        signal.pthread_kill(waiting_thread, signal.SIGUSR1)
        time.sleep(0.2)
        done.set()

    earlier = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            leave(work)
        assert done.is_set()
    finally:
        signal.signal(signal.SIGUSR1, earlier)
