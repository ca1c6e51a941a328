"""The linkblocks command."""

import io
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from traceback import extract_tb
from typing import Any

import click

from blocks import __version__, format_table
from systems.report import terminal
from systems.report.folder import write_folder
from systems.report.html import render_index
from systems.studies import NAMES, UnknownStudy, run_study, short_name, title_of
from systems.study import Settings
from systems.typed import read_count, read_range


class _Typed(click.ParamType):  # type: ignore[type-arg]
    """A value that one of the readers of typed text understands."""

    def __init__(self, name: str, read: Callable[[str], object]) -> None:
        self.name, self.read = name, read

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self.read(value) if isinstance(value, str) else value
        except ValueError as mistake:
            self.fail(str(mistake), param, ctx)


RANGE, COUNT = _Typed("range", read_range), _Typed("count", read_count)
SEED = click.option("--seed", type=click.IntRange(min=0), default=1, metavar="N", help="The seed.  [default: 1]")


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="linkblocks")
def command() -> None:
    """Simulate, analyse and draw digital communication links."""


@command.command("list")
def list_studies() -> None:
    """List the studies."""
    click.echo(format_table(["study", "problem"], [[name, title_of(name)] for name in NAMES]))


@command.command()
@click.argument("names", nargs=-1, required=True, metavar="NAME...")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="The folder to write. Several studies each get a folder in it.  [default: results/NAME]",
)
@SEED
@click.option("--quick", is_flag=True, help="Simulate fewer bits, for a first look.")
@click.option("--snr", "--ebn0", type=RANGE, metavar="RANGE", help="Points in dB: 0:10, -3:1:10 or 0,2.5,5.")
@click.option("--bits", type=COUNT, metavar="N", help="The most bits to simulate at a point, such as 1e6.")
@click.option("--pdf", is_flag=True, help="Write the report as a PDF too.")
def run(names: tuple[str, ...], out: Path | None, pdf: bool, **settings: Any) -> None:
    """Run studies: tables and answers here, and figures, data and a report in a folder.

    NAME is a study from `linkblocks list`, `all`, or your own .py file.
    """
    chosen = {short_name(each): each for name in names for each in (NAMES if name == "all" else [name])}
    root, titles = out or Path("results"), {}
    for stem, name in chosen.items():
        folder = out if out and len(chosen) == 1 else root / stem
        folder.mkdir(parents=True, exist_ok=True)  # a bad folder should fail before the simulation, not after
        with _blaming(name):
            study = run_study(
                name,
                Settings(**settings),
                on_start=lambda study: click.echo(terminal.heading(study)),
                on_item=lambda item: click.echo(terminal.describe(item)),
            )
            write_folder(study, folder, pdf)
        titles[stem] = study.title
        click.echo(f"The report is {folder / 'report.html'}, with the figures and data beside it.\n")
    if len(chosen) > 1:
        (root / "index.html").write_text(render_index(titles), encoding="utf-8")
        click.echo(f"All {len(chosen)} reports are listed in {root / 'index.html'}")


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    """Turn a fault in a user's study into one line that says where in their file it is."""
    try:
        yield
    except (UnknownStudy, OSError):
        raise
    except Exception as fault:
        if name in NAMES:
            raise
        frames = [frame for error in (fault, fault.__cause__) if error for frame in extract_tb(error.__traceback__)]
        lines = [f", line {frame.lineno}" for frame in frames if Path(frame.filename) == Path(name).resolve()]
        raise click.ClickException(f"{name}{''.join(lines[-1:])}: {type(fault).__name__}: {fault}") from fault


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and turn each mistake into one line and an exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy console lacks σ and √
    try:
        return command.main(arguments, "linkblocks", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as usage:
        click.echo(usage.format_message())
        return 0
    except click.Abort:
        message, status = "interrupted", 130
    except click.ClickException as mistake:
        message, status = mistake.format_message(), mistake.exit_code
    except UnknownStudy as mistake:
        message, status = str(mistake), 2
    except OSError as failure:
        message, status = f"{failure.filename}: {failure.strerror}" if failure.filename else str(failure), 1
    click.echo(f"linkblocks: {' '.join(message.split())}", err=True)
    return status
