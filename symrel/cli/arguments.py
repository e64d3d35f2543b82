"""The commands and their flags. It imports no mathematics, so that --help answers at once."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from pathlib import Path

from symrel import __version__
from symrel.errors import InputError, quoted, suggestion

_MEASURES = """measures:
  P(x)  P(x, t)  P(x, s)  F(x, y)  cycle_time(x)  availability  unavailability  mtsf
  availability(t)  reliability(t)  unreliability(t)  uptime(t)  failure_frequency  mut  mdt  mtbf
  numerator(m)  denominator(m)  diff(m, k)  names under [measures], and arithmetic on all these"""


class _Commands:
    def __init__(self) -> None:
        self.top = argparse.ArgumentParser(
            prog="symrel",
            description="Exact, checked formulas for Markov reliability models.",
            epilog="Start with: symrel example two-units, then symrel derive two-units.toml. "
            "Exit status: "
            "0 done and true, 1 a check or claim does not hold, 2 bad input or past a limit.",
        )
        self.top.add_argument("--version", action="version", version=f"symrel {__version__}")
        self.all = self.top.add_subparsers(metavar="COMMAND", required=True)

    def add(
        self, name: str, purpose: str, *shared: str, output: str = "", required: bool = False
    ) -> argparse.ArgumentParser:
        parser = self.all.add_parser(
            name,
            help=purpose,
            description=purpose[0].upper() + purpose[1:] + ".",
            allow_abbrev=False,
            epilog=_MEASURES if "measures" in shared else None,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        parser.set_defaults(command=name)
        if "model" in shared:
            parser.add_argument(
                "model",
                metavar="MODEL",
                type=Path,
                help="a TOML model, or a bare table, matrix or system of equations",
            )
            group = parser.add_argument_group("for a bare table, or in place of the file's keys")
            group.add_argument(
                "--down",
                action="append",
                metavar="STATES",
                help="the down states, with commas between",
            )
            group.add_argument(
                "--up", action="append", metavar="STATES", help="the up states, instead"
            )
            group.add_argument(
                "--initial",
                metavar="STATE",
                help="the initial state, or a=c,b=1-c (default: the first)",
            )
            group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
        if "set" in shared:
            parser.add_argument(
                "--set",
                action="append",
                default=[],
                metavar="k=v",
                help="give a parameter, or t, a value; may be repeated",
            )
        if "keep" in shared:
            parser.add_argument(
                "--keep",
                action="append",
                metavar="a,b",
                help="fix all other parameters at the model's values",
            )
        if "json" in shared:
            parser.add_argument("--json", action="store_true", help="print JSON")
        if "full" in shared:
            parser.add_argument("--full", action="store_true", help="cut nothing short")
        if output:
            parser.add_argument(
                "-o",
                "--output",
                type=Path,
                metavar="FOLDER" if name == "build" else "FILE",
                required=required,
                help=output,
            )
        return parser


def _formula_commands(commands: _Commands) -> None:
    derive = commands.add(
        "derive", "print closed forms", "model", "measures", "set", "keep", "json", "full"
    )
    derive.add_argument(
        "measures",
        nargs="*",
        metavar="MEASURE",
        help="default: availability, mtsf and the model's own",
    )
    derive.add_argument(
        "--form",
        choices=["auto", "expanded", "compact"],
        default="auto",
        help="compact is named steps; auto takes it past the limit on terms",
    )
    derive.add_argument("--latex", action="store_true", help="print LaTeX")
    evaluate = commands.add(
        "eval", "print numbers, every digit right", "model", "measures", "set", "json"
    )
    evaluate.add_argument(
        "measures",
        nargs="*",
        metavar="MEASURE",
        help="default: availability, mtsf and the model's own",
    )
    evaluate.add_argument(
        "--digits", type=int, default=15, metavar="N", help="significant digits (default: 15)"
    )
    check = commands.add(
        "check",
        "hold the closed forms against independent numeric solutions",
        "model",
        "measures",
        "json",
    )
    check.add_argument("measures", nargs="*", metavar="MEASURE", help="default: all")
    verify = commands.add(
        "verify",
        "prove or refute printed formulas, numbers and trends",
        "model",
        "measures",
        "set",
        "json",
        "full",
    )
    verify.add_argument(
        "measure",
        nargs="?",
        metavar="MEASURE",
        help="judge one claim on this measure, instead of the model's claims",
    )
    verify.add_argument(
        "printed",
        nargs="?",
        metavar="FORMULA",
        help="as printed; read from standard input if it is - or left out",
    )
    verify.add_argument(
        "--file",
        action="append",
        default=[],
        help="a file with the formula or its named parts; may be repeated",
    )
    for direction in ("increasing", "decreasing"):
        verify.add_argument(
            f"--{direction}",
            metavar="k[=a:b]",
            help=f"claim that the measure is {direction} in k: for all rates, or on a range",
        )


def _file_commands(commands: _Commands) -> None:
    export = commands.add(
        "export",
        "write functions for Python or MATLAB",
        "model",
        "measures",
        "set",
        "keep",
        output=".py or .m",
        required=True,
    )
    export.add_argument("measures", nargs="*", metavar="MEASURE", help="default: all")
    appendix = commands.add(
        "appendix",
        "write the derivation",
        "model",
        output=".tex, .html or, with TeX installed, .pdf",
        required=True,
    )
    appendix.add_argument(
        "--fragment", action="store_true", help=r"LaTeX to \input, with no preamble"
    )
    build = commands.add(
        "build",
        "write appendix, report and functions for each model in a folder",
        output="where to write",
        required=True,
    )
    build.add_argument("folder", type=Path, metavar="FOLDER")
    build.add_argument(
        "--no-pdf",
        action="store_true",
        help="make no PDF of the appendix, even where TeX is installed",
    )
    commands.add(
        "convert",
        "write a model as tidy TOML, or for PRISM and Storm",
        "model",
        output=".toml or .prism (default: print TOML)",
    )
    example = commands.add(
        "example",
        "list the bundled models, or write one out",
        output="default: NAME.toml, or a folder NAME if it has several files",
    )
    example.add_argument("name", nargs="?", metavar="NAME")


def _study_commands(commands: _Commands) -> None:
    tables = "a table (.csv, .tex) or a figure (.pdf, .svg, .png)"
    sweep = commands.add(
        "sweep",
        "tabulate or plot measures along parameters or time",
        "model",
        "measures",
        "set",
        "json",
        output=tables,
    )
    sweep.add_argument("measures", nargs="+", metavar="MEASURE")
    sweep.add_argument(
        "--over",
        action="append",
        required=True,
        metavar="k=a:b[:n][:log]",
        help="from a to b in n points; twice for two parameters",
    )
    sweep.add_argument(
        "--versus",
        action="append",
        default=[],
        type=Path,
        metavar="MODEL",
        help="another model, side by side; may be repeated",
    )
    sensitivity = commands.add(
        "sensitivity",
        "rank the parameters by elasticity",
        "model",
        "measures",
        "set",
        "json",
        output=tables,
    )
    sensitivity.add_argument("measure", metavar="MEASURE")
    approximate = commands.add(
        "approximate",
        "print the leading terms when some rates are small",
        "model",
        "measures",
        "set",
        "json",
        "full",
    )
    approximate.add_argument("measure", metavar="MEASURE")
    approximate.add_argument(
        "--small", action="append", metavar="a,b", help="default: the failure rates"
    )
    approximate.add_argument("--large", action="append", metavar="a,b")
    approximate.add_argument(
        "--order", type=int, default=1, metavar="N", help="how many terms (default: 1)"
    )
    fit = commands.add(
        "fit", "estimate rates from an outage log", "json", output="write the model (.toml)"
    )
    fit.add_argument(
        "log",
        type=Path,
        metavar="LOG",
        help="CSV or xlsx, with durations or with the start and end of each outage",
    )
    fit.add_argument(
        "--plot",
        type=Path,
        metavar="FILE",
        help="probability and hazard plots (.pdf, .svg, .png), or a report (.html, .tex)",
    )
    for role, holds in {
        "group": "groups",
        "failure": "times to failure",
        "repair": "times to repair",
        "start": "starts of outages",
        "end": "their ends",
    }.items():
        fit.add_argument(f"--{role}", metavar="COLUMN", help=f"the column of {holds}")
    fit.add_argument(
        "--seasons", metavar="TEXT", help="default: summer=Feb-May,monsoon=Jun-Sep,winter=Oct-Jan"
    )
    fit.add_argument(
        "--control", metavar="GROUP", help="for Dunnett's comparison (default: the first)"
    )
    fit.add_argument("--confidence", type=float, default=0.95, metavar="C", help="default: 0.95")
    fit.add_argument(
        "--day-first", action="store_const", const=True, help="01/02/2024 is in February"
    )
    fit.add_argument(
        "--month-first",
        action="store_const",
        const=False,
        dest="day_first",
        help="01/02/2024 is in January",
    )
    fit.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    commands.add(
        "maintain",
        "find the best condition-based maintenance policy",
        "model",
        "set",
        "json",
        output="plot cost against threshold (.pdf, .svg, .png)",
    )


def parse(words: Sequence[str]) -> argparse.Namespace:
    commands = _Commands()
    for add in (_formula_commands, _file_commands, _study_commands):
        add(commands)
    known = commands.all.choices
    if not words or words[0].startswith("-"):
        return commands.top.parse_args(words or ["--help"])
    if words[0] not in known:
        raise InputError(f"there is no command {quoted(words[0])}. {suggestion(words[0], known)}")
    # So that flags may stand between the model and the measures.
    # A formula may start with a minus sign; with a space in it, argparse takes it for no flag.
    rest = (f" {word}" if re.match(r"-(?![-o]|h$).", word) else word for word in words[1:])
    return known[words[0]].parse_intermixed_args(list(rest))
