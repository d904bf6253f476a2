"""Life extension and asset value."""

from bridgelife_pipelines.tables.model import Column

COST_BASIS = Column(
    "cost_basis", "text", "The prices, price year and discount rate used, and whether they are placeholders."
)
