"""Lets `python -m bridgelife_pipelines.cli` stand in for `bridgelife`."""

from bridgelife_pipelines.cli import main

if __name__ == "__main__":
    main()
