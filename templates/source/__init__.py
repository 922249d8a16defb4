"""The code that builds the templates and the example workbooks: a module for each sheet, on top of `kit`."""
