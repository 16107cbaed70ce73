"""The old name of report/saved."""

from rgsym.report.saved import read_entries as read_entries
