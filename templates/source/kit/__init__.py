"""What every template is built with: forms, tables, charts, input rules, and the calculation of cached values."""
