"""Builds templates/*.xlsx and workbooks/*.xlsx: python -m templates.source"""
