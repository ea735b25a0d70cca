"""The ``stb`` shell command."""

import argparse
import inspect
import os
import sys
import warnings
from pathlib import Path
from textwrap import fill
from typing import NoReturn

import pandas_stb as stb
from pandas_stb import _files, plotting
from pandas_stb._basics.errors import StbError, StbWarning, plural
from pandas_stb._basics.writing import check_target
from pandas_stb._shell import printing
from pandas_stb._shell.scaffold import Scaffold, new_plugin
from pandas_stb.language._catalogue import CONTROL, catalogue, identify
from pandas_stb.language._grammar import grammar_of
from pandas_stb.report._formats import ResultFormat

_USAGE = """stb FILE 'COMMAND LINE' [options]
       stb do FILE.do [--check] [options]
       stb help [COMMAND] | plugins | new-plugin NAME [--data | --estimator]"""
_READING = (
    "encoding",
    "sep",
    "decimal",
    "header",
    "footer",
    "sheet",
    "cells",
    "text",
    "missing",
    "extended",
    "quotes",
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"stb: {message}. See stb --help.\n")


def _parser() -> _Parser:
    about = "Run Stata command lines on a data file."
    example = "example: stb survey.dta 'COMMAND y group if age > 30, option'"
    parser = _Parser(prog="stb", usage=_USAGE, description=about, epilog=example)
    add = parser.add_argument
    add("words", nargs="*", help=argparse.SUPPRESS)
    add("--version", action="version", version=f"pandas-stb {stb.__version__}")
    add(
        "--format",
        type=_output_format,
        default="text",
        metavar="NAME",
        help=f"{', '.join(printing.bundled_format_names())}, or a plugin's",
    )
    add("--plot", type=Path, metavar="FILE", help="write the plot (.png, .pdf, .svg)")
    add(
        "--save",
        type=Path,
        metavar="FILE",
        help="write the data with generated columns",
    )
    add("--check", action="store_true", help="list what a do-file would be refused for")
    add("--data", action="store_true", help="for new-plugin: write a data command")
    add("--estimator", action="store_true", help="for new-plugin: write an estimator")
    add("--replace", "--force", action="store_true", help="write over existing files")
    add = parser.add_argument_group("reading FILE").add_argument
    add("--encoding", help="such as cp1250")
    add("--sep", metavar="CHAR", help="between fields")
    add("--decimal", metavar="CHAR", help="the decimal mark: . or ,")
    add(
        "--header", type=_numbers, metavar="N[,N]", help="the lines of names and labels"
    )
    add("--footer", type=int, default=0, metavar="N", help="rows to drop at the end")
    add("--sheet", help="of a workbook, by name or number")
    add("--cells", metavar="A1:F9", help="a range of the sheet")
    add("--text", action="append", default=[], metavar="COLUMN", help="keep as text")
    add("--missing", action="append", default=[], metavar="TEXT", help="marks a gap")
    add("--extended", action="store_true", help="add columns for .a to .z")
    add("--no-quotes", dest="quotes", action="store_false", help="quotes are text")
    return parser


def _output_format(name: str) -> ResultFormat:
    """Look up the word after --format, so that a wrong one is an error of usage."""
    try:
        return printing.printable_format(name)
    except StbError as error:
        raise argparse.ArgumentTypeError(str(error).removesuffix(".")) from None


def _numbers(text: str) -> list[int]:
    return [int(word) for word in text.split(",")]


def main(argv: list[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            encoding = None if stream.isatty() else "utf-8"
            reconfigure(encoding=encoding, errors="backslashreplace")
    parser = _parser()
    options = parser.parse_intermixed_args(argv)
    os.environ.setdefault("MPLBACKEND", "agg")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", StbWarning)
            warnings.showwarning = _show_warning
            _dispatch(parser, options)
        sys.stdout.flush()
    except StbError as error:
        print(f"stb: {error}", file=sys.stderr)
        return 1
    except MemoryError:
        print("stb: Out of memory.", file=sys.stderr)
        return 1
    except BrokenPipeError:  # as under `stb ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        return 130
    return 0


def _show_warning(message: object, *details: object, **more: object) -> None:
    print(f"stb: warning: {message}", file=sys.stderr)


def _dispatch(parser: _Parser, options: argparse.Namespace) -> None:
    match options.words:
        case ["plugins"]:
            printing.print_plugins(options.format)
        case ["help"]:
            print(f"{parser.format_help()}\n{_command_names()}")
        case ["help", *name]:
            print(_help(" ".join(name)))
        case ["new-plugin", name]:
            folder = new_plugin(name, Path(), _scaffold(parser, options))
            next_steps = f"pip install './{folder}[test]' && pytest {folder}"
            print(f"Wrote {folder}. Next: {next_steps}")
        case ["do", file] if options.check:
            _check_do_file(file)
        case ["do", file]:
            _check_outputs(options)
            _run_do_file(file, options)
        case [file, *line] if line:
            _check_outputs(options)
            _run_line(file, " ".join(line), options)
        case _:
            parser.error("expected a file and a command line")


def _scaffold(parser: _Parser, options: argparse.Namespace) -> Scaffold:
    if options.data and options.estimator:
        parser.error("give either --data or --estimator")
    if options.estimator:
        return "estimator"
    return "data" if options.data else "analysis"


def _run_line(file: str, line: str, options: argparse.Namespace) -> None:
    """Run a line on a data file. Print its one result, or else the whole log."""
    data = stb.read(file, **{name: getattr(options, name) for name in _READING})
    transcript = stb.Session(data).run(line)
    result: object = transcript
    if len(transcript.steps) == 1 and transcript.steps[0].result is not None:
        result = transcript.steps[0].result
    if not isinstance(result, stb.Result):
        raise StbError("This command needs a notebook.")
    printing.print_result(result, options.format)
    _write_outputs(transcript, options)


def _check_do_file(file: str) -> None:
    """List the lines that would be refused, and fail if there are any."""
    session = stb.Session()
    refusals = session.check(session.load(file))
    print("\n".join(refusals) or "No line would be refused.")
    if refusals:
        raise StbError(f"{plural(len(refusals), 'line')} would be refused.")


def _run_do_file(file: str, options: argparse.Namespace) -> None:
    """Print each result as it comes, so that an error hides no earlier one."""
    session, steps = stb.Session(), []
    for step in session.steps(session.load(file), numbered=True):
        steps.append(step)
        printing.print_step(step, options.format)
    transcript = stb.Transcript(steps=steps, session=session)
    printing.print_finished(transcript, options.format)
    _write_outputs(transcript, options)


def _check_outputs(options: argparse.Namespace) -> None:
    """Refuse files that cannot be written, before any work is done."""
    for path in filter(None, (options.plot, options.save)):
        if os.path.isfile(path) and not options.replace:
            raise StbError(f"{path} exists already. Add --replace to write over it.")
        check_target(path, options.replace)
    if options.save:
        _files.writer_for(options.save)


def _write_outputs(transcript: stb.Transcript, options: argparse.Namespace) -> None:
    if options.plot:
        plotting.save(transcript.plot(), options.plot, options.replace)
    if options.save:
        _files.save(transcript.data, options.save, options.replace)


def _command_names() -> str:
    """Return the names of the commands, and of the statements of do-files."""
    commands = catalogue().values()
    methods = {command.name for command in commands if not command.declared}
    every_name = {command.name for command in commands} | {*CONTROL.values()}
    names_by_title = {"commands": methods, "in do-files also": every_name - methods}
    return "\n".join(
        fill(f"{title}: {', '.join(sorted(names))}", 80, subsequent_indent="  ")
        for title, names in names_by_title.items()
    )


def _help(name: str) -> str:
    """Return a command's syntax on a line, and its docstring."""
    statement = identify(name)
    if statement.declared:
        return inspect.getdoc(statement.function) or ""
    usage = grammar_of(statement).usage(name=statement.name if statement.owner else "")
    manual = inspect.getdoc(statement.function) or ""
    return f"{fill(usage, 80, subsequent_indent='    ')}\n\n{manual}"
