"""The publications' models, ready to answer `bridgelife life`."""
