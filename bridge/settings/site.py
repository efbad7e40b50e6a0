"""From the tables of the config to links, displays and groups."""

from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path

from bridge import protocols
from bridge.model.errors import UserError, quote, suggest
from bridge.model.loader import is_shipped, load_profile, shipped_profiles
from bridge.model.profile import Profile, Tuning
from bridge.model.site import WAKE_ADDRESS, Display, Link, Site
from bridge.settings.fields import split_wake_address
from bridge.settings.mistakes import Key, Mistakes
from bridge.settings.names import Names, name_mistake
from bridge.settings.schema import DisplaySettings, LinkSettings, Settings
from bridge.settings.secrets import with_password
from bridge.transports import parse_port


class SiteBuilder:
    def __init__(self, folder: Path, mistakes: Mistakes) -> None:
        self._folder, self._mistakes = folder, mistakes
        self.files: list[Path | None] = []
        """The password files and user's profiles that were read."""
        self._names = Names(mistakes)
        self._ports: dict[Hashable, str] = {}
        self._members: dict[str, tuple[str, ...]] = {}
        """The displays that each name stands for, even on a link that has mistakes."""
        # Two hundred links may share one profile, which is loaded, checked and blamed once.
        self._profiles: dict[str, Profile | None] = {}
        self._checked: set[tuple[str, str]] = set()

    def build(self, settings: Settings) -> Site:
        links = {name: link for name, table in settings.links.items() if (link := self._link(name, table))}
        return Site(links, {name: self._group(name, members, settings) for name, members in settings.groups.items()})

    def _link(self, name: str, table: LinkSettings) -> Link | None:
        key = ("links", name)
        self._names.claim(name, key)
        profile = self._profile(table.profile, (*key, "profile"))
        self._claim_port(table.port, profile, name)
        displays = self._displays(name, table.displays, profile)
        if table.mac and len(displays) > 1:
            self._mistakes.add((*key, "mac"), "is for one display; give each its own, as in displays.NAME.mac")
        elif table.mac:
            displays = tuple(replace(display, mac=display.mac or table.mac) for display in displays)
        table = with_password(table, key, self._folder, self._mistakes)
        if profile is None:
            return None
        self.files += [table.password_file, None if is_shipped(table.profile) else Path(profile.origin)]
        self._check_protocol(profile, table, key)
        overrides = {field: getattr(table, field) for field in table.model_fields_set & Tuning.model_fields.keys()}
        return Link(
            name=name,
            profile=profile if table.allow_dangerous else profile.harmless,
            port=table.port.strip(),
            displays=displays,
            tuning=profile.tuning.model_copy(update=overrides),
            dialect=profile.dialect | table.dialect,
            username=table.username,
            password=table.password,
            allow_dangerous=table.allow_dangerous,
            broadcast=table.broadcast,
            wake_address=split_wake_address(table.wake_address) if table.wake_address else WAKE_ADDRESS,
        )

    def _missing(self, key: Key, hint: str) -> None:
        if not self._mistakes.at(key):
            self._mistakes.add(key, f"is missing; {hint}")

    def _profile(self, reference: str, key: Key) -> Profile | None:
        if not reference:
            self._missing(key, f"give one of {', '.join(shipped_profiles())}, or the path of your own")
            return None
        if reference not in self._profiles:
            try:
                self._profiles[reference] = load_profile(reference, self._folder)
            except UserError as error:
                self._profiles[reference] = None
                for line in str(error).splitlines():
                    self._mistakes.add(key, line)
        return self._profiles[reference]

    def _check_protocol(self, profile: Profile, table: LinkSettings, key: Key) -> None:
        checking = (table.profile, repr(table.dialect))
        if checking in self._checked:
            return
        self._checked.add(checking)
        for mistake in protocols.check(profile, profile.dialect | table.dialect):
            if table.dialect:
                self._mistakes.add(key, mistake)
            else:
                self._mistakes.add((*key, "profile"), f"{profile.origin}: {mistake}")

    def _claim_port(self, port: str, profile: Profile | None, link: str) -> None:
        key = ("links", link, "port")
        if not port.strip():
            self._missing(key, 'give a serial port such as "/dev/ttyUSB0", or an address such as "tcp://192.0.2.20"')
        elif "@" in port and not port.startswith("/"):
            self._mistakes.add(key, "cannot hold a login; username and password are keys of their own")
        else:
            try:
                # With the profile unknown, so is its TCP port, and leaving that out is no second mistake.
                identity = parse_port(port.strip(), profile.addressing.tcp_port if profile else 1).identity
            except UserError as error:
                self._mistakes.add(key, str(error))
                return
            if (owner := self._ports.setdefault(identity, link)) != link:
                self._mistakes.add(key, f"is also the port of {quote(owner)}; list all its displays under one link")

    def _displays(
        self, link: str, given: int | dict[str, DisplaySettings] | None, profile: Profile | None
    ) -> tuple[Display, ...]:
        key = ("links", link, "displays")
        counted = isinstance(given, int)
        if isinstance(given, int):
            tables = {f"{link}_{n}": DisplaySettings() for n in range(1, given + 1)}
        else:
            tables = {link: DisplaySettings()} if given is None else given
        if not tables and not self._mistakes.at(key):
            self._mistakes.add(key, "is empty; leave it out for one display, named as the link")
        ids = self._ids(tables, profile, key, counted=counted) if profile else {}
        if list(tables) != [link]:
            for name in tables:
                if not counted:
                    self._names.claim(name, (*key, name))
                elif not name_mistake(link):  # Names made from a wrong one would only repeat the mistake.
                    self._names.claim(name, key)
        self._members |= {name: (name,) for name in tables} | {link: tuple(tables)}
        return tuple(Display(name, ids.get(name), table.name, table.area, table.mac) for name, table in tables.items())

    def _ids(
        self, tables: dict[str, DisplaySettings], profile: Profile, key: Key, *, counted: bool
    ) -> dict[str, int | None]:
        addressing = profile.addressing
        given = {name: table.id for name, table in tables.items() if table.id is not None}
        if len(tables) > addressing.max_displays:
            most = f"at most {addressing.max_displays} displays" if addressing.max_displays > 1 else "one display"
            self._mistakes.add(key, f"a {profile.name} link has {most}, not {len(tables)}; use more links")
            return {}
        if addressing.ids is None:
            for name in given:
                self._mistakes.add((*key, name, "id"), f"{profile.name} monitors have no IDs; leave it out")
            return dict.fromkeys(tables, addressing.default_id)
        if not given:
            if len(tables) == 1 and not counted:
                return dict.fromkeys(tables, addressing.default_id)
            given = {name: n for n, name in enumerate(tables, 1)}
        lowest, highest = addressing.ids
        owners: dict[int, str] = {}
        for name in tables:
            place = (*key, name, "id")
            if name not in given:
                self._missing(place, "give every display of a link its ID, or none to count from 1")
            elif not lowest <= given[name] <= highest and not (
                len(tables) == 1 and given[name] == addressing.default_id
            ):
                self._mistakes.add(place, f"should be from {lowest} to {highest} on {profile.name}")
            elif (owner := owners.setdefault(given[name], name)) != name:
                self._mistakes.add(place, f"{given[name]} is also the ID of {quote(owner)}")
        return dict(given)

    def _group(self, name: str, members: list[str], settings: Settings) -> tuple[str, ...]:
        key = ("groups", name)
        self._names.claim(name, key)
        if not members:
            self._mistakes.add(key, "is empty; list its displays or links")
        for member in members:
            if member in self._members:
                continue
            if member in settings.groups:
                self._mistakes.add(key, f"{quote(member)} is a group; a group holds only displays and links")
            else:
                self._mistakes.add(
                    key, f"there is no display or link {quote(member)}; {suggest(member, self._members)}"
                )
        return tuple(dict.fromkeys(display for member in members for display in self._members.get(member, ())))
