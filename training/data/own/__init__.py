"""A user's own recordings, which `loader` checks in full before any training.

They come as a `manifest` (in text, a `workbook` or the page's `archive`), as `class_folders`, or as a `labelled_folder`
with `label_files` beside the audio. Each of those gives a list of `Entry`.
"""
