"""Workbooks, CSV tables and EPANET models on disk."""
