"""The demo as plain lines, for a pipe or a file: each command once it has its result, and no polls."""

from bridge.demo.scene import COLUMNS, Exchange, Scene, printable


def table(scene: Scene) -> list[str]:
    rows: list[tuple[str, ...]] = [("display", "profile", *COLUMNS)]
    for name in scene.displays:
        profile = scene.site.display(name)[0].profile.name
        rows.append((name, profile, *(scene.cell(name, column) for column in COLUMNS)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["", *("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)]


def story(scene: Scene, exchange: Exchange) -> list[str]:
    topics = [f"{each['display']}/{each['parameter']}" for each in exchange.outcomes if "value" in each]
    lines = [
        "",
        *([f"# {exchange.caption}"] if exchange.caption else []),
        f"publish {exchange.topic} {exchange.payload}".rstrip(),
        *(f"  wire    {frame.link} {frame.arrow} {frame.shown()}" for frame in exchange.frames),
        *(f"  state   {scene.base_topic}/{topic} {scene.states[topic]}" for topic in topics if topic in scene.states),
        f"  result  {exchange.summary}",
    ]
    return [printable(line) for line in lines]
