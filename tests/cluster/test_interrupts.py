import signal

import pytest

from cosmos_corpus.interrupts import uninterrupted


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_waits_for_the_end_of_the_block_and_reaches_its_own_handler(number):
    order = []

    def handle(*_):
        order.append("handled")
        raise InterruptedError

    former = signal.signal(number, handle)
    try:
        with pytest.raises(InterruptedError), uninterrupted():
            with uninterrupted():
                signal.raise_signal(number)
            order.append("block ended")
        assert order == ["block ended", "handled"]
        assert signal.getsignal(number) is handle
    finally:
        signal.signal(number, former)
