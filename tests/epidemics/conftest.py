import signal
import threading

import pytest


@pytest.fixture
def interrupt_soon():
    """A function that has Ctrl-C pressed a moment later.

    It sets Python's usual handler, as a job in the background of a script starts with SIGINT
    ignored.
    """
    timer = threading.Timer(0.2, signal.pthread_kill, (threading.get_ident(), signal.SIGINT))
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield timer.start
    timer.cancel()
    signal.signal(signal.SIGINT, earlier)
