"""The worksheet functions. Each is declared once, and every host is generated from that."""

from xl_cca.functions import balance_sheets, guarantees, sovereigns, stress, systemic
from xl_cca.functions.declaration import REGISTRY

__all__ = ["REGISTRY", "balance_sheets", "guarantees", "sovereigns", "stress", "systemic"]
