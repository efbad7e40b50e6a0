"""The files that TLS needs."""

import ssl
from typing import NoReturn

from bridge.settings.mqtt import MqttSettings


class _PassphraseWanted(Exception):
    pass


def load_certificates(context: ssl.SSLContext, mqtt: MqttSettings) -> dict[str, str]:
    """Gives what is wrong, by key."""
    mistakes = {}
    try:
        if mqtt.ca_file:
            context.load_verify_locations(mqtt.ca_file)
    except OSError:
        mistakes["ca_file"] = f"{mqtt.ca_file} is not a certificate in PEM format"
    try:
        if mqtt.cert_file:
            context.load_cert_chain(mqtt.cert_file, mqtt.key_file, password=_no_passphrase)
    except _PassphraseWanted:
        mistakes["key_file"] = "the key has a passphrase; make a copy without one: openssl pkey -in OLD -out NEW"
    except OSError:
        mistakes["cert_file"] = (
            "should be a certificate in PEM format, with its own key in key_file or in the same file"
        )
    return mistakes


def _no_passphrase() -> NoReturn:
    """OpenSSL would otherwise ask on the terminal."""
    raise _PassphraseWanted
