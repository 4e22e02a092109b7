"""Training and testing lung sound classifiers, from recordings to a checkpoint that `export` compiles.

A recipe (`recipes/`) names the data (`data/`), a front end (`frontends/`), a network (`networks/`) and a task
(`tasks/`), which splits by patient, fits and evaluates. docs/training.md is the manual.
"""

import os

os.environ["ORT_DISABLE_TELEMETRY"] = "1"
