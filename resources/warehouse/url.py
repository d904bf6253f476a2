"""The address of the PostgreSQL mirror. SQLAlchemy is loaded only where one is set."""

import os
from typing import TYPE_CHECKING

from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.settings.warehouse import WarehouseSettings

if TYPE_CHECKING:
    import sqlalchemy as sa

URL_VARIABLE = "BRIDGELIFE_WAREHOUSE_URL"


def configured_url(settings: WarehouseSettings) -> "sa.URL | None":
    text = os.environ.get(URL_VARIABLE) or (settings.url and settings.url.get_secret_value())
    if not text:
        return None
    import sqlalchemy as sa

    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        url = None
    # With a second @, part of the password would be taken for the host, and shown.
    if url is None or not url.drivername.startswith("postgres") or "@" in f"{url.host}{url.database}":
        raise UsageError(
            "warehouse.url: expected postgresql://user:password@host/database, "
            "with the password's special characters percent-encoded"
        )
    return url.set(drivername="postgresql+psycopg")


def describe(url: "sa.URL") -> str:
    """Names the database without its credentials."""
    return f"PostgreSQL database {url.database} on {url.host or 'this machine'}"
