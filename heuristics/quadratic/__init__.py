"""What `lns` does on a quadratic model. `search.py` has the course of a run."""
