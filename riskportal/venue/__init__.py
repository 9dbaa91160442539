"""The exchange's order book for one symbol: no Django, clock, randomness or I/O.

Commands go in through `book.Book` and `events` come out. Prices are in `engine.units`. The structs of
`orders` and `records` are stored by position: add fields at the end, with a default, and never reorder them.
"""
