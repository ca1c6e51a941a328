"""The linkblocks command."""

import io
import sys
from collections.abc import Sequence
from pathlib import Path

import click

from blocks import __version__, format_table
from systems.report import terminal
from systems.report.folder import write_folder
from systems.studies import NAMES, UnknownStudy, require_known, run_study, title_of
from systems.study import Settings


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="linkblocks")
def command() -> None:
    """Simulate, analyse and draw digital communication links."""


@command.command("list")
def list_studies() -> None:
    """List the studies."""
    click.echo(format_table(["study", "problem"], [[name, title_of(name)] for name in NAMES]))


@command.command()
@click.argument("name")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="The folder for figures and data.  [default: results/NAME]",
)
@click.option("--seed", type=click.IntRange(min=0), default=Settings.seed, metavar="N", help="The seed.  [default: 1]")
@click.option("--quick", is_flag=True, help="Simulate fewer bits, for a first look.")
def run(name: str, out: Path | None, seed: int, quick: bool) -> None:
    """Run the study NAME: tables and answers here, figures and data in a folder."""
    require_known(name)
    folder = out or Path("results", name)
    folder.mkdir(parents=True, exist_ok=True)  # a bad folder should fail before the simulation, not after
    study = run_study(
        name,
        Settings(seed, quick),
        on_start=lambda study: click.echo(terminal.heading(study)),
        on_item=lambda item: click.echo(terminal.describe(item)),
    )
    write_folder(study, folder)
    click.echo(f"Figures and data are in {folder}")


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
