"""Payloads and topics that the service and the command line share. Topics are given without the base topic."""

ONLINE, OFFLINE = "online", "offline"

STATE = "bridge/state"
PING = "bridge/ping"
"""A running bridge answers any message here by publishing its state, for brokers that retain nothing."""
