"""Plots of known data, and the scripts with which several programs draw them."""

from __future__ import annotations

import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

KINDS = ("scatter", "line", "marked line", "errors", "bar")
NAMES = ("Basalt", "Granite", "Control", "Model A", "Observed", "Site 12", "Dry soil", "Treated", "Shale")
CATEGORIES = ("North", "South", "East", "West", "Centre")


@dataclass
class Case:
    """`series` has rows of x, y and error for each name. `style` varies what each program leaves to taste."""

    kind: str
    series: dict[str, np.ndarray]
    log: tuple[bool, bool]
    reversed_y: bool
    style: int


def make_case(number: int, seed: int) -> Case:
    random = np.random.default_rng([seed, number])
    kind = KINDS[number % len(KINDS)]
    log = (kind != "bar" and random.random() < 0.2, kind not in ("bar", "errors") and random.random() < 0.3)
    x_size, y_size = 10.0 ** random.integers(-1, 4), 10.0 ** random.integers(-5, 8)
    count = {"line": 80, "bar": len(CATEGORIES)}.get(kind, int(random.integers(6, 25)))
    series = {}
    for name in random.choice(NAMES, random.integers(1, 4), replace=False):
        x = np.sort(random.random(count)) if kind in ("scatter", "errors") else np.linspace(0, 1, count)
        y = 0.5 + 0.35 * np.sin(random.uniform(2, 7) * x + random.uniform(0, 6))
        y += 0 if kind == "line" else random.normal(0, 0.04, count)
        x = (
            np.arange(count, dtype=np.float64)
            if kind == "bar"
            else x_size * (10 ** (3 * x) if log[0] else 4 * x - number % 2)
        )
        y = y_size * (10 ** (4 * y) if log[1] else 3 * y - (number % 3 == 0))
        series[str(name)] = np.stack([x, y, y_size * random.uniform(0.05, 0.2, count)], 1)
    return Case(kind, series, log, kind != "bar" and random.random() < 0.2, int(random.integers(12)))


def matplotlib(case: Case, out: Path) -> None:
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(("default", "ggplot", "classic", "seaborn-v0_8-whitegrid")[case.style % 4]):
        figure = Figure(figsize=(5.5, 4), layout="constrained")
        axes = figure.subplots()
        for i, (name, rows) in enumerate(case.series.items()):
            (x, y, error), marker = rows.T, "os^Dx+v"[(i + case.style) % 7]
            if case.kind == "bar":
                axes.bar(x + 0.25 * (i - (len(case.series) - 1) / 2), y, 0.25, label=name, color=f"C{i}")
                axes.set_xticks(x, CATEGORIES)
            elif case.kind == "errors":
                axes.errorbar(x, y, error, fmt=marker, capsize=case.style % 3, label=name)
            elif case.kind == "scatter":
                axes.scatter(x, y, marker=marker, label=name, color=f"C{i}")
            else:
                axes.plot(x, y, marker * (case.kind != "line") + ("-", "--", ":")[i], label=name)
        for log, set_scale in zip(case.log, (axes.set_xscale, axes.set_yscale), strict=True):
            if log:
                set_scale("log")
        axes.yaxis.set_inverted(case.reversed_y)
        axes.set(xlabel="Time (s)", ylabel="Depth (m)")
        axes.legend()
        figure.savefig(out)


def pgfplots(case: Case, out: Path) -> None:
    options = ["xlabel={Time (s)}", "ylabel={Depth (m)}", ("", "grid=major", "axis lines=left")[case.style % 3]]
    options += [f"{axis}mode=log" for axis, log in zip("xy", case.log, strict=True) if log]
    options += ["y dir=reverse"] * case.reversed_y + ["legend pos=outer north east"] * (case.style % 2)
    if case.kind == "bar":
        options += ["ybar, bar width=7pt, enlarge x limits=0.15, xtick=data", f"xticklabels={{{','.join(CATEGORIES)}}}"]
    how = {"scatter": "only marks", "line": "no marks", "errors": "only marks, error bars/.cd, y dir=both, y explicit"}
    plots = [
        rf"\addplot+[{how.get(case.kind, '')}] coordinates {{"
        + " ".join(f"({x:.7g},{y:.7g})" + f" +- (0,{e:.7g})" * (case.kind == "errors") for x, y, e in rows)
        + rf"}}; \addlegendentry{{{name}}}"
        for name, rows in case.series.items()
    ]
    out.with_suffix(".tex").write_text(
        r"\documentclass{article}\usepackage[paperwidth=13cm,paperheight=8.4cm,margin=3mm]{geometry}\pagestyle{empty}"
        r"\usepackage{pgfplots}\pgfplotsset{compat=1.16}\begin{document}\noindent\begin{tikzpicture}"
        rf"\begin{{axis}}[{','.join(options)}]{' '.join(plots)}\end{{axis}}\end{{tikzpicture}}\end{{document}}"
    )
    _run(["pdflatex", "-interaction=batchmode", out.with_suffix(".tex").name], out)


def gnuplot(case: Case, out: Path) -> None:
    lines = [
        f"set terminal pdfcairo size 5.5,4; set output '{out.name}'; set xlabel 'Time (s)'; set ylabel 'Depth (m)'"
    ]
    lines += [f"set logscale {axis}" for axis, log in zip("xy", case.log, strict=True) if log]
    lines += ["set yrange [*:*] reverse"] * case.reversed_y + [("", "set grid", "set key outside")[case.style % 3]]
    how = {"scatter": "1:2 w p", "line": "1:2 w l", "marked line": "1:2 w lp", "errors": "1:2:3 w yerrorbars"}
    if case.kind == "bar":
        ticks = ",".join(f"'{name}' {i}" for i, name in enumerate(CATEGORIES))
        lines += [f"set style fill solid 0.6 border; set xtics ({ticks})"]
    plots = (
        f"'-' u {how.get(case.kind, '2 w histograms')} lt {i + 1 + case.style} t '{name}'"
        for i, name in enumerate(case.series)
    )
    lines += ["plot " + ", ".join(plots)]
    for rows in case.series.values():
        lines += [*(" ".join(map(str, row)) for row in rows), "e"]
    out.with_suffix(".gp").write_text("\n".join(lines) + "\n")
    _run(["gnuplot", out.with_suffix(".gp").name], out)


def r_base(case: Case, out: Path) -> None:
    log = "".join(axis for axis, log in zip("xy", case.log, strict=True) if log)
    kind = {"line": "l", "marked line": "ob"[case.style % 2]}.get(case.kind, "p")
    marks = f"pch=p+{(0, 14)[case.style % 2]}," * (kind != "l") + "lty=p," * (kind != "p")
    script = f"""plot(d$x, d$y, type='n', log='{log}', xlab='Time (s)', ylab='Depth (m)', las={case.style % 2},
        ylim={"rev" * case.reversed_y}(range(d$y)), bty='{"oln"[case.style % 3]}')
        for (p in seq_along(n)) with(d[d$name == n[p],], {{
            {"arrows(x, y-e, x, y+e, angle=90, code=3, length=0.03, col=p);" * (case.kind == "errors")}
            points(x, y, {marks} type='{kind}', col=p)}})
        p <- seq_along(n); legend('topright', n, {marks} col=p)"""
    if case.kind == "bar":
        script = "barplot(t(matrix(d$y, ncol=length(n))), beside=TRUE, names.arg=k, legend.text=n, ylab='Depth (m)')"
    _run_r(case, script, out)


def ggplot2(case: Case, out: Path) -> None:
    layers = {
        "scatter": "geom_point(aes(shape=name))",
        "line": "geom_line()",
        "marked line": "geom_line() + geom_point()",
        "errors": "geom_errorbar(aes(ymin=y-e, ymax=y+e)) + geom_point()",
        "bar": "geom_col(aes(x=factor(k[x+1], k), fill=name), colour=NA, position='dodge')",
    }
    parts = ["ggplot(d, aes(x, y, colour=name))", layers[case.kind], "labs(x='Time (s)', y='Depth (m)')"]
    parts += [f"scale_{axis}_log10()" for axis, log in zip("xy", case.log, strict=True) if log]
    parts += ["scale_y_reverse()"] * (case.reversed_y and not case.log[1])
    parts += [f"theme_{('grey', 'bw', 'classic', 'minimal')[case.style % 4]}()"]
    _run_r(case, f"library(ggplot2); print({' + '.join(parts)})", out)


def _run_r(case: Case, script: str, out: Path) -> None:
    rows = [f"{name},{x},{y},{e}" for name, own in case.series.items() for x, y, e in own]
    out.with_suffix(".csv").write_text("\n".join(["name,x,y,e", *rows, ""]))
    out.with_suffix(".R").write_text(
        f"d <- read.csv('{out.stem}.csv'); n <- unique(d$name); k <- c{CATEGORIES}\n"
        f"pdf('{out.name}', 5.5, 4.4, useDingbats={'FT'[case.style < 4]})\n{script}\ninvisible(dev.off())\n"
    )
    _run(["Rscript", out.with_suffix(".R").name], out)


def _run(command: list[str], out: Path) -> None:
    subprocess.run(command, cwd=out.parent, check=True, capture_output=True, timeout=120)


PROGRAMS: dict[str, Callable[[Case, Path], None]] = {
    "matplotlib": matplotlib,
    "pgfplots": pgfplots,
    "gnuplot": gnuplot,
    "r": r_base,
    "ggplot2": ggplot2,
}
