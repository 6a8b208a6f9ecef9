"""What `spod serve` runs."""

import asyncio
import sys

from spodapp.server.serving import serve
from spodcore import SpodError

try:
    asyncio.run(serve())
except SpodError as error:
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(2)
