# Lets Home Assistant's add-on store take this repository's URL.
name: monitor2mqtt
