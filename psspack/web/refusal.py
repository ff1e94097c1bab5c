"""The error that the server answers with a 4xx status."""

from collections.abc import Sequence
from http import HTTPStatus
from typing import Any


class Refusal(Exception):
    """A request that cannot be carried out. `findings` name the placements that are at fault."""

    def __init__(
        self,
        message: str,
        status: HTTPStatus = HTTPStatus.UNPROCESSABLE_ENTITY,
        findings: Sequence[dict[str, Any]] = (),
    ) -> None:
        super().__init__(message)
        self.status = status
        self.findings = list(findings)
