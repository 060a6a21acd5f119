"""Write HTML reports. Start reading at page.py; the page's script is in irs/_report/scripts."""
