"""The core's host in Pyodide: it takes the library's and the page's calls, and lays results out for the page to draw.

Only `library`, `engine` and `bridge` need Pyodide. The rest is plain Python, and is tested without a browser.
"""
