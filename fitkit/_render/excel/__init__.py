"""The workbook and its charts."""
