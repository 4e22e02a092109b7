"""An examination: several recordings of one patient, with their sites, results and the listener's review.

The page stores it and draws it. Here it is checked (`document`), drawn on the chest map (`places`), turned into
labels (`review`), and laid out as the files of a zip (`archive`). docs/examinations.md specifies the format.
"""
