"""EPANET models (.inp), read without a hydraulic library.

A model becomes the same input tables that a workbook holds, so an imported workbook gives the same result.
"""
