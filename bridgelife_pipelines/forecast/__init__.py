"""Rating forecasts and their back-test."""
