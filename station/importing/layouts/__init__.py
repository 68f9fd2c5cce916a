"""One module for each layout of file that can be imported. `importing.registry` finds them."""
