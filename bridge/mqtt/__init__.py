"""Connection, topics, commands in and state out. Knows no vendor."""
