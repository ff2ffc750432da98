"""One statement in, its syntax tree out. Nothing here knows which names are declared.

Start at `grammar.lark`. `parser.py` applies it and gives the `Node` of `tree.py`, with names spelled in ASCII by
`names.py`. Where parsing fails, `mistakes.py` and `habits.py` say how to mend the statement.
"""
