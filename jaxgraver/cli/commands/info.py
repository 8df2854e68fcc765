"""`jaxgraver info`, `count` and `fit`, which draw nothing."""

import shutil
from collections.abc import Hashable
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import jaxgraver as jg
from jaxgraver.cli.console import Status, show, show_json, stop
from jaxgraver.cli.files import (
    STANDARD_OUTPUT,
    TABLES,
    check_outputs,
    check_suffix,
    safe_labels,
    write_values,
)
from jaxgraver.cli.keywords import Source
from jaxgraver.cli.options import AS_JSON, option
from jaxgraver.report.formatting import filled, label, printable

_ROWS, _COLUMNS, _LONGEST_LABEL = 5, 8, 22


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
    lines += [*_corner(network, width or 100), "", *_listed(sentences.facts(network), "", width)]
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
    """Count exactly the networks of the null model."""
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


def _corner(network: "jg.Network", width: int) -> list[str]:
    """The top left of the matrix, to compare with the file. A dot is a structural zero."""
    import numpy as np

    table, longest = network.table, min(_LONGEST_LABEL, max(width // 4, 6))
    i, j = np.indices((min(table.shape[0], _ROWS), min(table.shape[1], _COLUMNS)))
    u, v = table.listed(i, j)
    values = table.values.lookup(u.ravel(), v.ravel(), 0).tolist()
    closed = (table.cap_at(u.ravel(), v.ravel()) == 0).reshape(i.shape) | (table.hollow & (i == j))
    texts = [f"{x:.3g}" if x % 1 else f"{x:.0f}" for x in values]
    cells = np.where(closed, ".", np.reshape(texts, i.shape))

    def short(vertex: Hashable) -> str:
        text = label(vertex)  # names often share their genus or prefix, so the end stays
        cut = f"{text[: longest // 2]}~{text[1 - longest // 2 :]}"
        return text if len(text) <= longest else cut

    side = ["", *map(short, network.row_labels[:_ROWS])]
    lines = [name.ljust(max(map(len, side))) for name in side]
    for k, vertex in enumerate(network.column_labels[: _COLUMNS + 1]):
        column = [short(vertex), *(cells[:, k] if k < _COLUMNS else ())]
        size = max(map(len, column)) + 2
        if k == _COLUMNS or (k and len(lines[0]) + size + 5 > width):
            lines[0] += "  ..."
            break
        lines = [line + cell.rjust(size) for line, cell in zip(lines, column, strict=True)]
    return lines + ["..."] * (table.shape[0] > _ROWS)


def fit(
    source: Source,
    as_json: bool = AS_JSON,
    out: Path | None = option("Write every parameter (.csv or .tsv).", "PATH", "--out", "-o"),
) -> None:
    """Fit the null model: parameters, standard errors, goodness of fit and residuals."""
    check_suffix("--out", out, *TABLES)
    check_outputs({"--out": out}, source.files, as_json)
    network = source.read()
    # The notes on the data have gone to standard error, and only JSON repeats them.
    fitted = jg.fit(network if as_json else replace(network, notes=()))
    if out is not None:
        safe_labels(fitted.network)  # for its note on labels that look like formulas
        frame = fitted.to_pandas().reset_index()
        if "of" in frame:
            frame["of"] = [" / ".join(map(str, x)) if isinstance(x, tuple) else x for x in frame.of]
        write_values(out, list(frame.columns), frame.astype(object).to_numpy())
    if as_json:
        show_json(fitted.to_dict())
    elif out != STANDARD_OUTPUT:
        show(str(fitted))
    if not fitted.converged:
        stop(Status.NOT_CONVERGED, "the fit has not converged.", "Warning")
