"""Source code for other tools: a compiled model goes in, and the text of a file comes out.

Start at `emit.emit`. One `Program` (program.py) describes what to write; a dialect (dialects.py) and a template
(templates/) say how. browser.py stands apart: it writes the JavaScript of a report's live plot.
"""
