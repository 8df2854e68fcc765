"""`jaxgraver info` and `jaxgraver count`, which need no JAX."""

import shutil
from decimal import Decimal

import jaxgraver as jg
from jaxgraver.cli.console import show, show_json
from jaxgraver.cli.corner import corner
from jaxgraver.cli.options import AS_JSON, option
from jaxgraver.cli.source import Source
from jaxgraver.report.formatting import filled, printable


def info(source: Source, as_json: bool = AS_JSON) -> None:
    """Show how a file is read, and which null model and statistics suit it."""
    from jaxgraver.report import records, sentences

    network = source.read(announce=False)
    statistics = {name: jg.statistics.describe(name) for name in jg.statistics.suitable(network)}
    if as_json:
        more = {"model": network.model, "attributes": list(network.attributes)}
        summary = records.network_summary(network) | more | {"statistics": statistics}
        show_json(records.record("info", summary))
        return
    # Text for a pipe is not wrapped, so that a search finds a whole note.
    width = shutil.get_terminal_size((0, 0)).columns
    lines = [filled(sentences.heading(network), width, 0), ""]
    lines += [*corner(network, width or 100), "", *_listed(sentences.facts(network), "", width)]
    lines += [""] * bool(network.notes)
    lines += [filled(printable(f"Note: {note}"), width) for note in network.notes]
    title = "Statistics for `jaxgraver test --statistic NAME`, and what each detects:"
    lines += ["", filled(title, width, 0), *_listed(statistics, "  ", width)]
    show("\n".join(lines))


def count(
    source: Source,
    as_json: bool = AS_JSON,
    effort: float = option("Allow this many times the default work.", "X", default=1),
) -> None:
    """Count exactly the networks that have the same degrees and respect the caps."""
    from jaxgraver.report import records, sentences

    network = source.read()
    size = Decimal(jg.count_fiber(network, effort=effort))  # str refuses over 4,300 digits
    if as_json:
        content = {"network": records.network_summary(network), "count": str(size)}
        show_json(records.record("count", content))
    else:
        show(f"{sentences.heading(network)}\nNumber of {sentences.fiber(network)}: {size:,}")


def _listed(items: dict[str, str], margin: str, width: int) -> list[str]:
    indent = min(max(map(len, items), default=0), (width or 100) // 3) + len(margin) + 2
    starts = (f"{margin}{name}  ".ljust(indent) for name in items)
    pairs = zip(starts, items.values(), strict=True)
    return [filled(printable(start + text), width, indent) for start, text in pairs]
