"""Turn plans, sweeps and comparisons into summaries, pages, PDFs, workbooks, pictures and data files.

Start reading at outputs.py, which chooses the writer for a file. Every format goes through the same steps: `figures`
works out the numbers, `text` words them as a `Document`, `maps` places what is drawn, and the format lays these out.
"""
