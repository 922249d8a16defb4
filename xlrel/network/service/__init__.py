"""Expected service: each consumer's hours without water and interruptions, cause by cause. All are estimates.

The proven probability gives the cause `connection`. Valves that stick, tanks that empty and low pressure each add
their hours to it. docs/method.md has the model, and docs/service.md the algorithm and a guide to these modules.
"""

from xlrel.network.service.estimate import Service, adds_hours, tank_warnings
from xlrel.network.service.results import Causes, ConsumerService, ServiceSummary, customers

__all__ = [
    "Causes",
    "ConsumerService",
    "Service",
    "ServiceSummary",
    "adds_hours",
    "customers",
    "tank_warnings",
]
