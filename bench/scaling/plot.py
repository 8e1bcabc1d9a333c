"""Draws simulated efficiencies as an SVG: a panel for each problem and latency."""
import math
from typing import NamedTuple

WIDTH, HEIGHT, LEFT, TOP, GAP = 340, 200, 60, 90, 75
COLOURS = ("#0072b2", "#56b4e9", "#009e73", "#e69f00", "#000000")


class Point(NamedTuple):
    scaling: str
    latency_us: int
    schedule: str
    ranks: int
    efficiency: float  # the time to update a rank's own cells, over the time of a step


def text(x: float, y: float, words: object, anchor: str = "middle") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{words}</text>'


def line(corners: list[tuple[float, float]], style: str) -> str:
    return f'<polyline points="{" ".join(f"{x:.1f},{y:.1f}" for x, y in corners)}" fill="none" {style}/>'


def panel(points: list[Point], styles: dict[str, str], left: int, top: int) -> list[str]:
    counts = sorted({point.ranks for point in points})

    def place(ranks: int, efficiency: float) -> tuple[float, float]:
        share = math.log2(ranks / counts[0]) / max(1, math.log2(counts[-1] / counts[0]))
        return left + WIDTH * share, top + HEIGHT * (1 - efficiency)

    parts = [text(left + WIDTH / 2, top - 12, f"{points[0].scaling} scaling, {points[0].latency_us} &#181;s"),
             text(left + WIDTH / 2, top + HEIGHT + 34, "ranks")]
    parts += [text(place(ranks, 0)[0], top + HEIGHT + 18, ranks) for ranks in counts]
    for percent in range(0, 101, 20):
        ends = [place(ranks, percent / 100) for ranks in (counts[0], counts[-1])]
        parts += [line(ends, 'stroke="#ddd"'), text(left - 6, ends[0][1] + 4, f"{percent}%", "end")]
    for schedule, style in styles.items():
        parts.append(line([place(p.ranks, p.efficiency) for p in points if p.schedule == schedule], style))
    return parts


def draw(points: list[Point]) -> str:
    scalings, latencies, schedules = ([*dict.fromkeys(point[i] for point in points)] for i in range(3))
    styles = {name: f'stroke="{COLOURS[i % len(COLOURS)]}" stroke-width="2"' +
              (' stroke-dasharray="5 4"' if name == "auto" else "") for i, name in enumerate(schedules)}
    parts = [text(LEFT, 24, "Simulated parallel efficiency of 2-D heat (SimGrid SMPI)", "start")]
    for i, (name, style) in enumerate(styles.items()):
        x = LEFT + 100 * i
        parts += [line([(x, 44), (x + 24, 44)], style), text(x + 30, 48, name, "start")]
    for row, scaling in enumerate(scalings):
        for column, latency in enumerate(latencies):
            parts += panel([point for point in points if point[:2] == (scaling, latency)], styles,
                           LEFT + column * (WIDTH + GAP), TOP + row * (HEIGHT + GAP))
    width, height = max(600, len(latencies) * (WIDTH + GAP) + 10), TOP + len(scalings) * (HEIGHT + GAP) - 25
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
                      'font-family="sans-serif" font-size="13">',
                      '<rect width="100%" height="100%" fill="white"/>', *parts, "</svg>\n"])
