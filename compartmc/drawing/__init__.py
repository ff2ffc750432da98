"""Pictures: a model or some curves in, a drawing out.

Start at `shapes.py`. A `Scene` is a drawing in no particular format, which `to_svg`, `to_tikz` and `to_matplotlib`
write. `line_chart` makes a scene of curves. `flow_diagram` makes one of a model: `flow_graph` says which boxes and
arrows it has, `graph_layout` places them, and `to_dot` hands them to Graphviz instead. The plots in `report/` use
Matplotlib directly, in the style of `matplotlib_style`. `date_axis` marks the time in either kind with dates.
"""
