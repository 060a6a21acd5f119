"""Put figures into words and tables, for every format. Start reading at document.py."""
