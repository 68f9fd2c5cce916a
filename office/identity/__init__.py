"""Stops two sites from sharing one journal, and one site's fish from being in two stations.

A station's name is not proof of its site: cards get cloned, and two rivers can share a name.
Records that suggest either mistake are refused until someone at the office confirms the site.
"""
