"""Specs as files, each with what compartmc prints for it. test_specs.py runs them all.

    good/FEATURE.cmp        one feature of the language, with claims whose values are worked out in its comments
    bad/CODE_cause.cmp      one cause of one diagnostic; a spec that raises several starts with all their codes
    NAME.expected           the command, its output, its diagnostics and its exit status
    NAME.csv, NAME.xml ...  the data that NAME.cmp or its command reads

The command is `compartmc check NAME.cmp --full`, unless the first line gives one, as in `# compartmc analyze NAME.cmp`.
To add a case, write the spec, run `pytest tests/specs --rewrite-expected`, and read the file that this writes.
"""
