"""`irs app`: a local web page over the public API. The app has no rule or cost of its own.

Start reading at `server.py`, which starts the web server, and at `routes.py`, which lists its addresses.

- A *study* is a folder with an `.irs` text, copies of its data and a plan. `library.py` creates and lists studies,
  `study.py` holds one that is open, and `snapshot.py` saves it.
- `actions.py` lists everything that the page can do to a study, and `views.py` builds what the page is sent.
- A solve runs in another process: `solving.py` starts it, `jobs.py` watches it, and `worker.py` runs in it.
- The page itself is in `static/`, and starts at `main.js`.
"""
