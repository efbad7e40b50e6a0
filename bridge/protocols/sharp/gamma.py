"""The USER gamma table of a Sharp PN monitor."""

LEVELS = 512
TOP = 1023
COLOURS = ("red", "green", "blue")

Table = list[tuple[int, int, int]]
"""Red, green and blue for each level, from black to white."""
