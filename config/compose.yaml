# The bridge as a container. docs/container.md goes through the steps.
name: monitor2mqtt

services:
  monitor2mqtt:
    # The checkout, relative to this file.
    build: ..
    restart: unless-stopped
    init: true
    read_only: true
    cap_drop: [ALL]
    # The owner of the config folder: `id -u` and `id -g` print your numbers.
    user: "1000:1000"
    # The group that owns the serial adapter: `stat -c %g /dev/ttyUSB0` prints its number.
    group_add: ["20"]
    # The adapter's lasting name on this machine, and its name in the config. Remove this if all displays are on the LAN.
    devices:
      - /dev/serial/by-id/usb-FTDI_A1-if00-port0:/dev/ttyUSB0
    # Holds config.toml, and any profiles, passwords and certificates that it names.
    volumes:
      - ./settings:/etc/monitor2mqtt
    # For the web console, which also needs a [web] table with host = "0.0.0.0" and a password:
    # ports: ["8099:8099"]
    # In place of config.toml:
    # environment:
    #   MONITOR2MQTT_MQTT__HOST: 192.0.2.5
    #   MONITOR2MQTT_LINKS__WALL__PROFILE: sharp-pn
    #   MONITOR2MQTT_LINKS__WALL__PORT: /dev/ttyUSB0
    #   MONITOR2MQTT_LINKS__WALL__DISPLAYS: "4"
