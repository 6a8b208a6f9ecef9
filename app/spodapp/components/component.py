"""The one Panel component behind all modules in js/."""

import base64
import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import param
from panel.custom import JSComponent

SCRIPTS = Path(__file__).parent / "js"
# It is part of their address, so that browsers may keep them for ever.
SCRIPTS_VERSION = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(SCRIPTS.rglob("*.js")))
).hexdigest()[:12]

Message = dict[str, Any]


def as_json(value: Any) -> str:
    """With arrays as their bytes, which is quick and keeps NaN."""

    def packed(array: Any) -> dict[str, str]:
        return {"float64": base64.b64encode(np.asarray(array, "<f8").tobytes()).decode()}

    return json.dumps(value, default=packed, ensure_ascii=False, separators=(",", ":"))


class Component(JSComponent):
    """`kind` names its module, which shows what `draw` is given and sends to `listener`."""

    kind = param.String()
    spec = param.String()

    _esm = f"""
        const address = new URL("spod/js/{SCRIPTS_VERSION}/index.js", location.href)
        const kinds = await import(address.href)
        export const render = (context) => kinds[context.model.kind](context)
    """
    _stylesheets: ClassVar[list[str]] = [
        (Path(__file__).parent / "components.css").read_text(encoding="utf-8")
    ]

    def __init__(
        self, kind: str, listener: Callable[[Message], None] | None = None, **params: Any
    ) -> None:
        sizing = {} if "width" in params else {"sizing_mode": "stretch_width"}
        super().__init__(kind=kind, **{"margin": 0, **sizing, **params})
        self._listener = listener

    def draw(self, **spec: Any) -> None:
        self.spec = as_json(spec)

    def tell(self, **message: Any) -> None:
        self._send_msg(message)

    def _handle_msg(self, data: Any) -> None:
        if isinstance(data, dict) and self._listener:
            self._listener(data)
