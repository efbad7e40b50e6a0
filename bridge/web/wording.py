"""Messages that name a flag of the command line, reworded for a page that has a field in its place."""

_FOR_PAGE = {
    "give --profile": "choose the profile",
    "leave --profile out": "probe for any make",
    "name its profile with --profile": "choose its profile below",
    ", as --profile says": ", as you chose",
    ' (over MQTT, "bits": 8)': "",
    "add --bits 8": "choose a bit depth of 8",
    "add --bits 12 or --bits 16": "choose that bit depth",
    "--bits is only for a CSV table, so leave it out": "a bit depth is only for a CSV table, so choose Automatic",
    'To upload it as it is, add --force (over MQTT, "force": true)': "You can still upload it as it is.",
    "--with-calibration includes it": "the box for calibration includes it",
}


def without_flags(message: str) -> str:
    for flag, words in _FOR_PAGE.items():
        message = message.replace(flag, words)
    return message
