# Describes the Home Assistant add-on to the Supervisor. The bridge's own settings are in config.toml: see docs/add-on.md.
name: monitor2mqtt
version: "0.1.0"
slug: monitor2mqtt
description: Control professional displays over serial or LAN, as devices in Home Assistant
arch:
  - aarch64
  - amd64
uart: true
services:
  - mqtt:want
map:
  - type: app_config
    read_only: false
ingress: true
ingress_port: 8099
panel_icon: mdi:monitor-multiple
panel_title: Displays
watchdog: http://[HOST]:[PORT:8099]/healthz
ports:
  8100/tcp: null
ports_description:
  8100/tcp: The console and its metrics from outside Home Assistant. Needs a [web] table in config.toml.
