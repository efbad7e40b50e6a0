"""Imm und Bühler MMIB2 boards on an RS-232 ring."""
