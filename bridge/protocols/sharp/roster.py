"""Who answers on a Sharp chain. A repeater reply has no end marker, so the host has to know."""

import logging
from collections import Counter
from collections.abc import Sequence

from bridge.protocols.driver import Address
from bridge.protocols.sharp.codec import Reply

log = logging.getLogger(__name__)


class Roster:
    def __init__(self, link_name: str, configured: Sequence[Address]) -> None:
        self._link_name = link_name
        self.configured = list(configured)
        self.ids = list(configured)
        """The ID of each monitor that is expected to answer, in cable order; None if it has none."""
        self._remarks: list[str] = []

    @property
    def is_short(self) -> bool:
        return len(self.ids) < len(self.configured)

    @property
    def strangers(self) -> list[int]:
        return [id_ for id_ in self.ids if id_ is not None and id_ not in self.configured]

    def senders(self, replies: Sequence[Reply]) -> list[Address]:
        """LOCKED carries no ID, so it is taken to come from the monitor that is expected in its place."""
        carried = {reply.id for reply in replies}
        return [
            self.ids[place]
            if reply.id is None and reply.is_refusal and place < len(self.ids) and self.ids[place] not in carried
            else reply.id
            for place, reply in enumerate(replies)
        ]

    def is_complete(self, replies: Sequence[Reply]) -> bool:
        if len(replies) < len(self.ids):
            return False
        unheard = set(self.ids) - {reply.id for reply in replies} - {None}
        return len(unheard) <= sum(reply.id is None and not reply.damaged for reply in replies)

    def addresses(self, senders: Sequence[Address]) -> list[Address]:
        """Which display each sender is. One without an ID is the display at its place; a second of one ID is none."""
        found: list[Address] = []
        for place, sender in enumerate(senders):
            if sender is None and place < len(self.configured) and self.configured[place] not in senders:
                sender = self.configured[place]
            found.append(sender if sender in self.configured and sender not in found else None)
        return found

    def expect_again(self, reply: Reply) -> None:
        """A reply that came after we had stopped listening: give its sender the full timeout next time."""
        if self.is_short and (reply.id not in self.ids if reply.id else set(self.ids) == {None}):
            self.ids.append(reply.id)

    def log_changes(self) -> None:
        remarks = []
        if len(self.ids) != len(self.configured):
            remarks.append(f"{len(self.configured)} monitors are configured, but {len(self.ids)} answer")
        if self.strangers:
            remarks.append(f"ID {_listed(self.strangers)} is not in the config, so each monitor is set in turn")
        if twice := [id_ for id_, count in Counter(self.ids).items() if id_ and count > 1]:
            remarks.append(f"duplicate ID {_listed(twice)}: only the nearer monitor can be reached")
        if None in self.ids:
            remarks.append("monitors without an ID are told apart by cable order, and take only chain-wide commands")
        if remarks and remarks != self._remarks:
            log.warning("%s: %s", self._link_name, "; ".join(remarks))
        self._remarks = remarks


def _listed(ids: Sequence[int]) -> str:
    return ", ".join(map(str, ids))
