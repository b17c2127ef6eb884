"""Stress tests: shocks and scenarios, through banks to the sovereign and back."""
