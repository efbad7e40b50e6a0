"""A real serial server on loopback."""

import subprocess

from tests.support.brokers import need, wait_for
from tests.support.ports import free_port, is_listening


class Ser2net:
    def __init__(self, folder, device, rfc2217=False):
        self._program, self._port = need("ser2net"), free_port()
        self.url = f"{'rfc2217' if rfc2217 else 'socket'}://127.0.0.1:{self._port}"
        self._config = folder / "ser2net.yaml"
        self._config.write_text(
            "connection: &monitor\n"
            f"  accepter: {'telnet(rfc2217),' * rfc2217}tcp,127.0.0.1,{self._port}\n"
            f"  connector: serialdev,{device},9600n81,local\n"
            "  options: {kickolduser: true}\n"
        )

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        # In the foreground, and with no lock file for the port.
        self._process = subprocess.Popen([self._program, "-n", "-u", "-c", self._config])
        wait_for(lambda: is_listening(self._port), "ser2net")

    def stop(self):
        self._process.kill()
        self._process.wait()
