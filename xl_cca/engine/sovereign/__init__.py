"""Sovereign balance sheets, from CDS curves or from local-currency liabilities."""
