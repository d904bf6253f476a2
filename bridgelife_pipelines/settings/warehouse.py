"""The `[warehouse]` section of the settings file."""

from pydantic import Field, SecretStr, field_validator

from bridgelife_pipelines.settings.section import Section


class WarehouseSettings(Section):
    """Where the results are published."""

    url: SecretStr | None = Field(
        None,
        description="SQLAlchemy URL of a PostgreSQL database to publish to as well. "
        "The variable BRIDGELIFE_WAREHOUSE_URL overrides it.",
    )
    memory_limit_mb: int = Field(
        2000, ge=200, le=10_000_000, description="Memory that DuckDB may use while it loads."
    )

    @field_validator("url")
    @classmethod
    def _is_postgresql(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None and not url.get_secret_value().startswith("postgres"):
            raise ValueError("must be a PostgreSQL URL, such as postgresql://user@host/database")
        return url
