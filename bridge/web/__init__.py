"""The web console: a second front end to the hub, beside MQTT. It knows no vendor."""
