"""Follows a network through the years, as its pipes age and a yearly budget is spent. See docs/forecast.md."""

from xlrel.network.forecast.forecasting import forecast
from xlrel.network.forecast.results import Forecast, Purchase, Year

__all__ = ["Forecast", "Purchase", "Year", "forecast"]
