"""Another machine on a test's network: python -m tests.edge.neighbour ADDRESS WHAT... It ends with its input."""

import sys

from zeroconf import ServiceInfo, Zeroconf

from bridge.simulators import Rig, create

SERVICES = {"mqtt": ("_mqtt._tcp.local.", 1884), "home-assistant": ("_home-assistant._tcp.local.", 8123)}


def main(address, *offers):
    name = f"host{address.rpartition('.')[2]}"
    with Zeroconf(interfaces=[address]) as zeroconf, Rig() as rig:
        if "qbtm" in offers:
            monitor = create("qbtm")
            rig.udp(monitor, 3009, host="")
            rig.tcp(monitor, 5009, host=address)
        for kind, port in (SERVICES[offer] for offer in offers if offer in SERVICES):
            service = ServiceInfo(kind, f"{name}.{kind}", port, server=f"{name}.local.", parsed_addresses=[address])
            # Unannounced, so that only an answer to a question can find it.
            zeroconf.registry.async_add(service)
        print("ready", flush=True)
        sys.stdin.read()


if __name__ == "__main__":
    main(*sys.argv[1:])
