"""z-scores across networks."""

from collections.abc import Hashable, Mapping

import numpy as np
from matplotlib.axes import Axes

from jaxgraver.inference.adjustments import LEVEL
from jaxgraver.inference.result import Result, StatisticResult
from jaxgraver.report.figures import style
from jaxgraver.report.formatting import label
from jaxgraver.report.result_tables import entries_of, entry_order, is_array, overall_pvalue

Tests = Mapping[Hashable, StatisticResult]

_MOST_NAMES = 80
_INCHES_A_ROW = 0.17


def by_statistic(results: Mapping[Hashable, Result]) -> dict[str, Tests]:
    names = dict.fromkeys(name for result in results.values() for name in result)
    return {name: {k: r[name] for k, r in results.items() if name in r} for name in names}


def panel_size(results: Mapping[Hashable, Result]) -> style.Size:
    rows = len(results) if len(results) <= _MOST_NAMES else 20
    return style.PANEL[0] + 0.6, max(1.3 + _INCHES_A_ROW * rows, 2.4)


def draw(axes: Axes, tests: Tests) -> None:
    """A heat map if all have the same few entries, as a census has; or else a dot a network."""
    first, names = next(iter(tests.values())), list(tests)
    few = is_array(first) and np.size(first.statistic) <= style.MOST_NAMED
    if few and len({tuple(entries_of(test)) for test in tests.values()}) == 1:
        z = np.array([np.ravel(test.zscore) for test in tests.values()], float)
        style.shade_zscores(axes, z, max(np.abs(z[np.isfinite(z)]).max(initial=0), 2))
        style.name_ticks(axes.xaxis, range(z.shape[1]), entries_of(first))
    else:
        names = _draw_dots(axes, tests)
    if len(names) > _MOST_NAMES:
        doubtful = sum(not test.converged for test in tests.values())
        text = f"{len(names):,} networks" + f", {doubtful:,} in doubt" * bool(doubtful)
        axes.set(yticks=[], ylabel=text)
    else:
        texts = [_ending(label(x)) + " (in doubt)" * (not tests[x].converged) for x in names]
        axes.set_yticks(range(len(names)), texts, size=8, **style.AS_TEXT)
        axes.tick_params("y", length=0)


def _draw_dots(axes: Axes, tests: Tests) -> list[Hashable]:
    """Returns the networks in the order of their rows."""
    scores = np.array([_zscore(test) for test in tests.values()])
    order, rows, keys = np.argsort(-scores, kind="stable"), np.arange(len(tests)), list(tests)
    z, names, named = scores[order], [keys[k] for k in order], len(tests) <= _MOST_NAMES
    small = np.array([overall_pvalue(tests[name]) <= LEVEL for name in names])
    axes.axvline(0, color=style.INK, lw=0.8)
    axes.hlines(rows, 0, np.nan_to_num(z, posinf=0, neginf=0), color=style.NULL, lw=0.8)
    for chosen, sign, face in (small, "≤", style.OBSERVED), (~small, ">", "white"):
        if (chosen := chosen & np.isfinite(z)).any():
            dots = axes.plot(z[chosen], rows[chosen], "o", label=f"p {sign} {LEVEL:g}")[0]
            dots.set(ms=5 if named else 3, mec=style.INK, mew=0.6, mfc=face)
            style.add_legend(axes)
    for row in rows[~np.isfinite(z) & named]:
        axes.text(0, row, " no z-score", va="center", size=8)
    of_array = any(map(is_array, tests.values()))
    style.style_axes(axes, "z-score" + " of the most extreme entry" * of_array, "")
    axes.set_ylim(len(names) - 0.4, -0.6)
    return names


def _zscore(test: StatisticResult) -> float:
    return np.append(np.ravel(test.zscore)[entry_order(test)], np.nan)[0]


def _ending(text: str) -> str:
    """Paths differ at their ends."""
    return text if len(text) <= style.LONGEST_NAME else f"…{text[1 - style.LONGEST_NAME :]}"
