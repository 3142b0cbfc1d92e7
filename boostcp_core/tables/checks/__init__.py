"""Warnings about a table, each with a remedy where there is one."""
