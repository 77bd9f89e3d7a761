"""The mathematics around HQMMs: circuits, dilations, Hankel ranks and open systems."""
