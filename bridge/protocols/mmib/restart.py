"""Restarting a board, which forgets its number and for a moment breaks the ring."""

from tenacity import Retrying, retry_if_exception_type, wait_fixed

from bridge.protocols.errors import LinkError
from bridge.protocols.mmib import codec
from bridge.protocols.mmib.driver import MmibDriver

# The manual does not say how long a board takes to start.
_START_S = 15
_ASK_AGAIN_S = 0.5


def restart(driver: MmibDriver, board: int) -> None:
    driver.exchange(board, codec.RESTART)
    await_ring(driver)


def await_ring(driver: MmibDriver) -> None:
    """Number the boards again, as soon as they answer."""
    clock = driver.line.clock
    until = clock.now() + _START_S
    Retrying(
        retry=retry_if_exception_type(LinkError),
        stop=lambda _: clock.now() >= until,
        wait=wait_fixed(_ASK_AGAIN_S),
        sleep=clock.sleep,
        reraise=True,
    )(driver.ping)
