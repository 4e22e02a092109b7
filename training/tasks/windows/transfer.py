"""`--from`: beginning with another model's weights."""

from training.checkpoint import Checkpoint
from training.errors import TrainingError
from training.model import Model
from training.progress import say
from training.recipe import Recipe, with_changes
from training.tasks.windows.experiment import new_model


def start_from(checkpoint: Checkpoint, recipe: Recipe) -> tuple[Recipe, Model]:
    """The recipe with the checkpoint's front end and layers, and a model holding every weight that still fits.

    The classifier fits only when the labels are the same, and in the same order.
    """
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
        # A fixed gate is about tracks in time, which a pooled network lacks.
        "network": {key: value for key, value in source["network"].items() if key != "caution"} | {"kind": kind},
        "card.credit": f"{own_credit} Fine-tuned from {checkpoint.card.name}. {checkpoint.card.credit}".strip(),
    }
    recipe = with_changes(recipe, changes)
    labels = recipe["data"]["labels"]
    same_labels = [label.casefold() for label in labels] == [label.casefold() for label in checkpoint.card.labels]
    classifier = set() if same_labels else _classifier_tensors(recipe, len(labels))
    model = new_model(recipe, len(labels), pretrained=False)
    weights = model.state_dict()
    taken = {
        name: value
        for name, value in checkpoint.model.state_dict().items()
        # A last stage is always fitted anew, and until then must not stand in for the network's own head.
        if name in weights
        and value.shape == weights[name].shape
        and ".last_stage" not in name
        and name not in classifier
    }
    model.load_state_dict(taken, strict=False)
    say(f"starting from {checkpoint.card.name}: its front end, and {len(taken)} of {len(weights)} tensors")
    if not same_labels:
        say(f"the classifier starts anew, since its labels were {', '.join(checkpoint.card.labels)}, in that order")
    return recipe, model


def _classifier_tensors(recipe: Recipe, labels: int) -> set[str]:
    """The tensors that stand for labels: those whose shape changes when a label is added."""
    ours, larger = (new_model(recipe, count, pretrained=False).state_dict() for count in (labels, labels + 1))
    return {name for name, value in ours.items() if name not in larger or value.shape != larger[name].shape}
