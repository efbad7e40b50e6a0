"""The demo as plain lines, for a pipe or a file: each command once it has its result, and no polls."""

from bridge.demo.state import COLUMNS, DemoState, Exchange, printable


def table(state: DemoState) -> list[str]:
    rows: list[tuple[str, ...]] = [("display", "profile", *COLUMNS)]
    for name in state.displays:
        profile = state.site.display(name)[0].profile.name
        rows.append((name, profile, *(state.cell(name, column) for column in COLUMNS)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["", *("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)]


def transcript(state: DemoState, exchange: Exchange) -> list[str]:
    topics = [f"{each['display']}/{each['parameter']}" for each in exchange.outcomes if "value" in each]
    lines = [
        "",
        *([f"# {exchange.caption}"] if exchange.caption else []),
        f"publish {exchange.topic} {exchange.payload}".rstrip(),
        *(f"  wire    {frame.link} {frame.arrow} {frame.shown()}" for frame in exchange.frames),
        *(f"  state   {state.base_topic}/{topic} {state.states[topic]}" for topic in topics if topic in state.states),
        f"  result  {exchange.summary}",
    ]
    return [printable(line) for line in lines]
