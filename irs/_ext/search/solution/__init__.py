"""The plan that the search edits, with the journal that undoes a trial.

Start with state.pxd, which declares the plan. workspace.pyx fills it from Python's arrays. The other files hold the
penalties for broken rules, and the lists of the facilities that trade customers with each other.
"""
