"""`--from`: beginning with another model's weights."""

from training.checkpoint import Checkpoint
from training.errors import TrainingError
from training.model import Model
from training.progress import say
from training.recipe import Recipe, with_changes
from training.tasks.windows.experiment import new_model


def start_from(checkpoint: Checkpoint, recipe: Recipe) -> tuple[Recipe, Model]:
    """The recipe with the checkpoint's front end and layers, and a model holding every weight that still fits."""
    source = checkpoint.recipe
    kind = recipe["network"].get("kind")
    if kind not in (source["network"]["kind"], f"pooled_{source['network']['kind']}"):
        fitting = "own" if checkpoint.card.frames else source["name"]
        raise TrainingError(
            f"--from: a {kind} network can't start from {checkpoint.card.name}'s {source['network']['kind']} network; "
            f"the recipe `{fitting}` can"
        )
    own_credit = recipe.get("card", {}).get("credit", "")
    changes = {
        "sample_rate": source["sample_rate"],
        "front_end": source["front_end"],
        "network": source["network"] | {"kind": kind},
        "card.credit": f"{own_credit} Fine-tuned from {checkpoint.card.name}. {checkpoint.card.credit}".strip(),
    }
    recipe = with_changes(recipe, changes)
    model = new_model(recipe, len(recipe["data"]["labels"]), pretrained=False)
    weights = model.state_dict()
    taken = {
        name: value
        for name, value in checkpoint.model.state_dict().items()
        # A last stage is always fitted anew, and until then must not stand in for the network's own head.
        if name in weights and value.shape == weights[name].shape and ".last_stage" not in name
    }
    model.load_state_dict(taken, strict=False)
    say(f"starting from {checkpoint.card.name}: its front end, and {len(taken)} of {len(weights)} tensors")
    return recipe, model
