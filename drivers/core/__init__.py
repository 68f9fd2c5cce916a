"""The base classes of the drivers, their access to hardware, and the code that runs them."""
