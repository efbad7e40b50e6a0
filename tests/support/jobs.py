"""Running jobs on a link in virtual time."""

import json
from dataclasses import dataclass

from bridge.jobs import JOBS
from bridge.jobs.base import JobContext
from tests.support.virtual import VirtualLink


@dataclass(frozen=True)
class _VirtualContext(JobContext):
    virtual: VirtualLink

    def command(self, command):
        results = []
        self.hub.submit(command, results.append)
        self.virtual.until(lambda: results, 600)
        return results[0]

    def call(self, link, step):
        return self.virtual.call(step)


class Bench(VirtualLink):
    """A link in virtual time, on which jobs run."""

    def __init__(self, profile, displays=None, **settings):
        super().__init__(profile, displays, **settings)
        self.progress = []
        self.on_progress = lambda done: None

    def job(self, job, /, **request):
        def note(done, total):
            self.progress.append((done, total))
            self.on_progress(done)

        context = _VirtualContext(self.hub, note, False, self)
        return json.loads(json.dumps(JOBS[job].respond(context, json.loads(json.dumps(request)))))

    def at_request(self, containing, action, after=0):
        """Do something once, as a request with these bytes is on its way. `after` such requests pass before."""
        seen = []

        def tap(direction, data):
            if direction == "request" and containing in data:
                seen.append(data)
                if len(seen) == after + 1:
                    action()

        self.wire.tap = tap

    def unplug_at(self, containing, after=0, back_in_s=None):
        """The request still arrives, but its reply does not."""

        def unplug():
            self.transport.plugged = False
            if back_in_s:
                self.clock.after(back_in_s, lambda: setattr(self.transport, "plugged", True))

        self.at_request(containing, unplug, after)
