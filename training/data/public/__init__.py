"""The public data sets, each read as its publisher lays it out. `loaders` names them."""
