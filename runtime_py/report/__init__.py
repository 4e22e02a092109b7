"""A result as data, words, a picture and a spreadsheet. The terminal and the page both use these, so they agree."""
