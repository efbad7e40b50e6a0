"""The steps of `init`, taken from a page. What is typed there stays here: no password goes back to the browser."""

import os
import threading
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from bridge.diagnosis import choices, draft, survey
from bridge.diagnosis.broker import LoginRefused
from bridge.diagnosis.choices import Table
from bridge.diagnosis.detect import PATIENCE_S, PortUnusable, assign_ids
from bridge.diagnosis.draft import DraftLink
from bridge.diagnosis.rights import unreadable_for_service
from bridge.diagnosis.survey import NothingAnswers, Prober
from bridge.jobs.base import Json, failure
from bridge.model.errors import FileMistakes, UserError, quote, suggest
from bridge.model.loader import load_profile, shipped_profiles
from bridge.model.parameter import Frozen
from bridge.model.validation import explain
from bridge.protocols.probing import LoginNeeded
from bridge.settings import Config, config_from
from bridge.settings.fields import Text
from bridge.web.tasks import Task
from bridge.web.wording import without_flags

_HIDDEN = "********"


class _Answers(Frozen):
    """The fields of the page's forms. Each step reads its own."""

    address: Text = ""
    username: Text = ""
    password: Text = ""
    base_topic: Text = ""
    ca_file: Text = ""
    untested: bool = False
    port: Text = ""
    profile: Text = ""
    name: Text = ""

    def table(self, *keys: str) -> Table:
        return {key: value for key in keys if (value := getattr(self, key))}


@dataclass(frozen=True)
class SetupOptions:
    path: Path
    """The config to write."""
    on_saved: Callable[[Config], None]
    """Called on the thread of the step, once the file is written."""
    prober: Prober = field(default_factory=lambda: Prober(PATIENCE_S))
    mqtt: Table = field(default_factory=dict)
    """What is already known of the `[mqtt]` table."""
    needs_broker: bool = True
    """False where the bridge gets its broker elsewhere. The page then starts with the displays."""
    web: Table | None = None
    """The `[web]` table to write, if any."""
    next_command: Callable[[], str] | None = None
    """What to type once the config is saved. None if the bridge starts by itself."""


class Setup:
    def __init__(self, options: SetupOptions) -> None:
        self._options = options
        self._busy = threading.Lock()
        self._mqtt: Table | None = None if options.needs_broker else options.mqtt
        self._brokers: list[Json] = []
        self._ports = choices.offered_ports([])
        self._candidate: DraftLink | None = None
        self._links: list[DraftLink] = []
        self._saved: Json | None = None
        self.backup: Path | None = None
        """Where the config that was replaced is kept."""
        self._profiles = [(name, load_profile(name).title) for name in shipped_profiles()]
        self._view = self._describe()

    def view(self) -> Json:
        return self._view

    def work_for(self, name: str, request: Json) -> Callable[[Task], Json]:
        steps: dict[str, Callable[[_Answers, Task], Json | None]] = {
            "search": self._search,
            "broker": self._try_broker,
            "probe": self._probe,
            "number": self._number,
            "add": self._add,
            "remove": self._remove,
            "save": self._save,
        }
        if name not in steps:
            raise UserError(f"set-up has no step {quote(name)}; {suggest(name, steps)}")
        try:
            answers = _Answers.model_validate(request)
        except ValidationError as error:
            raise UserError("; ".join(explain(error, _Answers))) from None
        if answers.profile and answers.profile not in shipped_profiles():
            raise UserError(f"there is no profile {quote(answers.profile)}")

        def work(task: Task) -> Json:
            if self._saved:
                raise UserError("the config is already saved")
            if not self._busy.acquire(blocking=False):
                return failure("busy", "another step is still running; wait for it to end")
            try:
                return {"status": "ok", "data": steps[name](answers, task) or {}}
            except FileMistakes as error:
                raise UserError(str(error) if name == "save" else "; ".join(error.mistakes)) from None
            finally:
                self._view = self._describe()
                self._busy.release()

        return work

    def _search(self, answers: _Answers, task: Task) -> Json:
        brokers, monitors = survey.look_around()
        self._brokers = [{"address": choices.address_of(choices.table_of(each)), "text": str(each)} for each in brokers]
        self._ports = choices.offered_ports(monitors)
        return {"brokers": len(brokers), "monitors": len(monitors)}

    def _try_broker(self, answers: _Answers, task: Task) -> Json:
        given = self._options.mqtt
        if not (answers.address or self._options.needs_broker):
            mqtt = given | answers.table("base_topic")
            survey.broker_settings(mqtt, self._options.path.parent)
            self._mqtt = mqtt
            return {}
        mqtt = choices.broker_table(answers.address) | answers.table("username", "password", "base_topic", "ca_file")
        # A login or certificate from the command line is only for the broker that was named there.
        if "host" in given and choices.address_of(given) == choices.address_of(mqtt):
            mqtt = {key: value for key, value in given.items() if not (answers.password and "password" in key)} | mqtt
        settings = survey.broker_settings(mqtt, self._options.path.parent)
        try:
            if not answers.untested:
                survey.try_broker(settings, task.say)
        except LoginRefused:
            return {"problem": "the broker refused that login" if "username" in mqtt else "the broker wants a login"}
        except UserError as error:
            return {"problem": choices.without_keys(str(error))}
        self._mqtt = mqtt
        return {}

    def _probe(self, answers: _Answers, task: Task) -> Json:
        self._candidate = None
        port = survey.spell_port(answers.port)
        choices.check_port_is_free(port, self._links)
        profile, login = answers.profile or self._options.prober.profile, answers.table("username", "password")
        prober = replace(self._options.prober, profile=profile, say=lambda line: task.say(without_flags(line)))
        try:
            found = prober.probe(port, **login)
        except LoginNeeded as error:
            wish = f"the display wants a {'login' if error.needs_username else 'password, with no user name'}"
            return {"login": "the display refused that login" if login else wish}
        except (NothingAnswers, PortUnusable) as error:
            self._candidate = DraftLink("", port, profile or "", None, login)
            return {"problem": without_flags(str(error))}
        self._candidate = DraftLink("", port, profile or found.answer.profile, found, login)
        remarks = [line for line in task.lines if line.startswith(("It ", "The config gets "))]
        return {"remark": " ".join(remarks)} if remarks else {}

    def _number(self, answers: _Answers, task: Task) -> None:
        if not (self._candidate and self._candidate.detected and self._candidate.detected.needs_ids):
            raise UserError("there are no displays that need IDs; probe their port first")
        self._candidate = replace(self._candidate, detected=assign_ids(self._candidate.detected))

    def _add(self, answers: _Answers, task: Task) -> None:
        if not self._candidate:
            raise UserError("probe a port first")
        link = replace(self._candidate, name=answers.name.strip(), profile=answers.profile or self._candidate.profile)
        if not link.profile:
            raise UserError("choose the profile of the displays")
        if mistake := choices.name_mistake_of(link, self._links):
            raise UserError(mistake)
        self._links, self._candidate = [*self._links, link], None

    def _remove(self, answers: _Answers, task: Task) -> None:
        self._links = [link for link in self._links if link.name != answers.name]

    def _save(self, answers: _Answers, task: Task) -> None:
        if self._mqtt is None or not self._links:
            raise UserError("a config needs a broker and at least one display")
        path, next_command = self._options.path, self._options.next_command
        text = draft.render(self._mqtt, self._links, self._options.web)
        config = replace(config_from(tomllib.loads(text), path.parent), path=path)
        self.backup = draft.write(path, text, replace=True)
        self._saved = {
            "backup": self.backup and str(self.backup),
            "warnings": [f"{trouble}; {fix}" for trouble, fix in unreadable_for_service(config)],
            "next": next_command and next_command(),
        }
        self._options.on_saved(config)

    def _describe(self) -> Json:
        options, candidate = self._options, self._candidate
        mqtt = options.mqtt if self._mqtt is None else self._mqtt
        links = [replace(link, login=_masked(link.login)) for link in self._links]
        web = options.web and _masked(options.web)
        return {
            "path": str(options.path),
            "replaces": os.path.lexists(options.path),
            "broker": {key: mqtt.get(key, "") for key in ("username", "base_topic", "ca_file")}
            | {"address": choices.address_of(mqtt) if "host" in mqtt else "", "chosen": self._mqtt is not None},
            "needs_broker": options.needs_broker,
            "brokers": self._brokers,
            "ports": list(self._ports.items()),
            "profiles": self._profiles,
            "candidate": candidate and _link_view(candidate) | {"name": choices.free_name(candidate.detected, links)},
            "links": list(map(_link_view, links)),
            "preview": draft.render(_masked(mqtt), links, web) if links else "",
            "saved": self._saved,
        }


def _link_view(link: DraftLink) -> Json:
    found = link.detected
    view = {"name": link.name, "port": link.port, "profile": link.profile, "found": found and str(found)}
    ids = {"needs_ids": bool(found and found.needs_ids), "can_be_numbered": bool(found and found.can_be_numbered)}
    return view | ids | {"count": len(found.answer.ids) if found else 1}


def _masked(table: dict[str, Any]) -> dict[str, Any]:
    return {key: _HIDDEN if key == "password" else value for key, value in table.items()}
