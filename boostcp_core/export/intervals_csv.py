"""The test rows and their intervals as a CSV file."""

from boostcp_core.runs.result import Assessment
from boostcp_core.summaries.result_tables import interval_table
from boostcp_core.tables.text_safety import csv_bytes


def intervals_csv(assessment: Assessment) -> bytes:
    """Safe to open in a spreadsheet: no cell of the user's text runs as a formula."""
    return csv_bytes(interval_table(assessment))
