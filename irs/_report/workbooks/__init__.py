"""Write XLSX files. Start reading at workbook.py, which lists the sheets."""
