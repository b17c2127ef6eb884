"""Systemic CCA (Gray and Jobst 2011): the joint tail of many firms' losses.

Losses are dates by firms, with NaN where a firm has no value.
"""
