"""What a compressed file's own structure says, without decoding it: where it ends, its sound tracks and their clock.

Both hosts use these to part joined files. The page also learns from them what a browser's decoder does not tell.
"""
