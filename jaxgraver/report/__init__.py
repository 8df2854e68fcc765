"""What people see of a result: text, tables, plots and the HTML page."""
