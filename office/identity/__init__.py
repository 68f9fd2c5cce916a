"""Keeping two sites out of one station's journal, and one site's fish out of two stations.

A name proves neither: cards get cloned, and two rivers share a name. What looks like either fault
is refused until someone at the office says that it is one site.
"""
