"""One model of a document (`text`, `blocks`), and its two settings (`html`, `pdf`).

Both are given the same tree and add no word or figure of their own, so they cannot disagree.
"""
