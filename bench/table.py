"""Prints each benchmark result as one line, with its peer and its target."""


def row(what, ours, peer, ratio, *, at_least=None, at_most=None, met=None, target=None):
    if at_least is not None:
        met, target = ratio >= at_least, f"{at_least:g}x or more"
    if at_most is not None:
        met, target = ratio <= at_most, f"{at_most:g}x or less"
    verdict = f"; target {target}: {'met' if met else 'MISSED'}" if target else ""
    print(f"{what}: {ours} against {peer}, {ratio:.3g}x{verdict}", flush=True)
