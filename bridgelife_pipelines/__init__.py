"""The science of BridgeLife, as plain functions on arrays and data frames."""

__version__ = "0.1.0"
