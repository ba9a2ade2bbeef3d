"""Unit root tests, and each series' order of integration."""

from jaxcoint._methods.unit_roots.functions import integration_orders, unit_root_test
from jaxcoint._methods.unit_roots.method import UnitRootTest
from jaxcoint._methods.unit_roots.orders import IntegrationOrders
from jaxcoint._methods.unit_roots.result import UnitRootResult

__all__ = ["IntegrationOrders", "UnitRootResult", "UnitRootTest", "integration_orders", "unit_root_test"]
