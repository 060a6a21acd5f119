"""The search over the timelines of a study with periods or scenarios, in compiled code.

Start with `walk.pyx`, which is the loop. `state.pyx` holds a timeline, `moves.pyx` changes it at random, and
`cases.pyx` prices it by the flows of each case.
"""
