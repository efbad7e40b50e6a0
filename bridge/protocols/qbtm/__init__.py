"""QBTM broadcast monitors."""
