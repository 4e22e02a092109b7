"""`--report`: one HTML file that holds its own pictures, runs no script and fetches nothing."""
