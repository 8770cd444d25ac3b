"""Load forecasts for a power system."""
