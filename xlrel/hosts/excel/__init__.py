"""Excel, through the free part of xlwings.

A cell function goes from its VBA wrapper to `cells`, in xlwings' COM server. A button starts `job` in a
process of its own, so that Excel stays alive to show progress and to hear Cancel.
"""
