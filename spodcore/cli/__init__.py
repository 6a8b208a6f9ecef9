"""The `spod` command. Each subcommand imports the numerics only once it runs."""

import io
import sys
from typing import Annotated

import typer

from spodcore import __version__
from spodcore.cli.inspect import inspect
from spodcore.cli.predicting import fit, forecast, predict
from spodcore.cli.prepare import prepare
from spodcore.cli.run import run
from spodcore.cli.serve import serve
from spodcore.cli.sweep import sweep
from spodcore.errors import SpodError

app = typer.Typer(
    help="The robust shifted POD: split snapshots into co-moving low-rank fields and sparse noise.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(run)
app.command()(inspect)
app.command()(sweep)
app.command()(fit)
app.command()(predict)
app.command()(forecast)
app.command()(serve)
app.command()(prepare)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"sPOD Explorer {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Options that come before any subcommand."""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Names from users' files, and our own λ and ×, may be foreign to the terminal's encoding.
        sys.stdout.reconfigure(errors="replace")
    try:
        # On Windows, Typer would expand wildcards in every argument, as in --variable "snap_*".
        app(windows_expand_args=False)
    except SpodError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
