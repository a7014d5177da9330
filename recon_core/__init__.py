"""The mathematics of Flowrecon, with no I/O."""
