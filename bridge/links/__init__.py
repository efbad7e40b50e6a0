"""Queue, retries, polling and confirmed state. Knows no vendor and no MQTT."""
