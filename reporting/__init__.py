"""Private: pages, exports and terminal tables.

In: a connection to the published views. Out: files and text for people.
May import `warehouse`, and declarations from `transforms` and `schemas`.
"""
