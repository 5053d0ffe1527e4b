"""How every benchmark prints a figure: one row of a Markdown table."""

HEADING = "| figure | measured | baseline | target | |\n|---|---|---|---|---|"


def figure(name, measured, baseline, target, met):
    print(f"| {name} | {measured} | {baseline} | {target} | {'met' if met else 'MISSED'} |", flush=True)


def remark(name, measured, baseline=""):
    """A figure that has no target."""
    print(f"| {name} | {measured} | {baseline} | | |", flush=True)
