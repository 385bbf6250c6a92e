"""From a graph to a layout: layers, order, places and curves; `pipeline.py` joins them."""
