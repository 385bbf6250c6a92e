"""What each problem is: its types, readers, generators and plain checker."""
