"""The buttons on macOS, where the add-in starts a process for each press."""

import sys

import xlwings as xw

from xl_cca.hosts.excel.macros import perform

action, addin, book = sys.argv[1].split("|", 2)
perform(action, xw.apps.active, book, addin)
