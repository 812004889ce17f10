"""View factors: the irradiation of the paint over the lamps' exitance.

`direct` has the exact forms for the tubes alone, `radiosity` adds an endless reflector, and
`rays` traces any scene.
"""
