"""The running bridge: the parts wired together, and its manners as a system service."""
