"""A lab report as one self-contained HTML page, or as a workbook of its tables and charts."""
