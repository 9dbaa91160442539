"""The rules, and nothing else: no Django, clock, randomness or I/O.

Events go in through `batch.apply`, outcomes come out, and an `Account` holds one MPID's day. The structs
here are stored in the journal by position: add fields at the end, with a default, and never reorder them.
"""
