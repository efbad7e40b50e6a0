"""`make bench`: the real process against paced simulators, through Mosquitto. See docs/performance.md."""
