"""The routes that read the state, send commands, and start jobs."""

import asyncio
import json

from bridge.model.commands import Command
from bridge.mqtt.inbound import command_from
from bridge.web import jobs, views
from bridge.web.access import Refusal
from bridge.web.backend import Bridge, Notice
from bridge.web.handlers import Guarded, Posted


class State(Guarded):
    def get(self) -> None:
        hub, parts = self.bridge.hub, []
        # One display at a time: encoding a large site in one call would stall the links' threads.
        for name, target in hub.site.targets.items():
            with hub.lock:
                state = views.state_view(hub.store, name) if target.is_display and name in hub.store.values else None
            if state:
                parts.append(f"{json.dumps(name)}: {json.dumps(state)}")
        self.set_header("Content-Type", "application/json")
        self.finish(f'{{"displays": {{{", ".join(parts)}}}}}')


class Set(Posted):
    async def post(self, target: str) -> None:
        hub = self.bridge.hub
        found = command_from([target, "set"], bytes(self.body) or b"{}")
        result = await self.feed.commands.submit(hub, found) if isinstance(found, Command) else found
        assert result
        self.reply(result.as_json(), 200 if not result.error else 400 if target in hub.site.targets else 404)


class Metrics(Guarded):
    async def get(self) -> None:
        from bridge.web import metrics

        text = await asyncio.to_thread(metrics.render, self.bridge, self.feed.commands)
        self.set_header("Content-Type", metrics.CONTENT_TYPE)
        self.finish(text)


class StartJob(Posted):
    max_bytes = 512 * 1024

    def post(self, name: str) -> None:
        request = self.json()
        subject = str(request.get("display") or request.get("link"))[:200]
        self.reply(self.feed.tasks.start(name, subject, jobs.work_for(self.bridge, name, request)).summary(), 202)


class TaskResult(Guarded):
    def get(self, task_id: str) -> None:
        if not (task := self.feed.tasks.kept.get(task_id)):
            raise Refusal(404, "the bridge no longer has the result of this job")
        self.reply(task.response or {"status": "running"})


class Upload(Posted):
    # For a file of 4 MiB, which grows by a third in Base64.
    max_bytes = 6 * 1024 * 1024

    async def post(self, kind: str) -> None:
        from bridge.web import uploads

        self.reply(await asyncio.to_thread(uploads.read_upload, kind, self.json()))


class SetupStep(Posted):
    def post(self, step: str) -> None:
        setup = self.feed.content
        if isinstance(setup, Bridge | Notice):
            raise Refusal(404, "set-up is not running; start it with `monitor2mqtt init --web`")
        self.reply(self.feed.tasks.start(step, "set-up", setup.work_for(step, self.json())).summary(), 202)
