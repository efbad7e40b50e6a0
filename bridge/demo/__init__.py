"""Trying the bridge without a monitor: what the commands `demo` and `simulate` are made of."""
