"""The command line: arguments in, one library call, output out.

Start at `main.py`. Each command has a file of its name (`import_.py` for `import`), in which `register` declares its
flags and `run` carries it out. A new command is one more such file, listed in `main._COMMANDS`. All of them load at
every start, so they import the library only inside `run`. `shared/` has what several of them use.
"""
