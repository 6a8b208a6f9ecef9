"""`spod serve`: hands over to the dashboard, which the library never imports."""

import os
import subprocess
import sys
from typing import Annotated

from typer import Exit, Option


def serve(
    port: Annotated[int | None, Option(help="By default SPOD_PORT, or 5006.")] = None,
    address: Annotated[
        str | None, Option(help="Where to listen: by default SPOD_ADDRESS, or this machine only.")
    ] = None,
    hosts: Annotated[
        str | None, Option(help="Names that visitors may type, with commas between (SPOD_HOSTS).")
    ] = None,
    workers: Annotated[int | None, Option(help="Solver processes (SPOD_WORKERS).")] = None,
    scheduler: Annotated[
        str | None, Option(help="A Dask scheduler's address (SPOD_SCHEDULER).")
    ] = None,
) -> None:
    """Start the dashboard."""
    given = {"PORT": port, "ADDRESS": address, "HOSTS": hosts}
    given |= {"WORKERS": workers, "SCHEDULER": scheduler}
    os.environ.update({f"SPOD_{name}": str(v) for name, v in given.items() if v is not None})
    # -P keeps folders in the current directory from shadowing installed packages.
    command = [sys.executable, "-P", "-m", "spodapp"]
    if os.name == "posix":
        # The server takes this process's place, so that signals reach it directly.
        os.execv(sys.executable, command)
    raise Exit(subprocess.call(command))
