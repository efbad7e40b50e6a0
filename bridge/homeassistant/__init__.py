"""Discovery payloads, a dashboard and media players for Home Assistant, as pure functions of the model."""
