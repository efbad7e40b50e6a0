"""Where the first release kept `Listener`, which programs that use a `Hub` extend."""

from bridge.links.listener import Listener

__all__ = ["Listener"]
