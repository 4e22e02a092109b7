"""A model that names a class for any sound at all may ask another model whether the sound is breathing."""

from runtime_py.audio.opening import no_progress
from runtime_py.audio.recording import Recording
from runtime_py.errors import ModelError
from runtime_py.graphs.host import Job
from runtime_py.model.model_file import ModelFile
from runtime_py.scoring import advice
from runtime_py.scoring.frame_runner import run_frames
from runtime_py.scoring.judgement import Judgement
from runtime_py.scoring.quality import Quality
from runtime_py.scoring.tracks import Tracks


def refusal_by(screen: ModelFile, recording: Recording) -> Job[Judgement | None]:
    """A judgement with no label and no scores if the frames model `screen` refuses the recording; otherwise None."""
    if not screen.card.frames:
        raise ModelError(f"The model {screen.card.name} can't screen recordings, since it judges whole windows.")
    if recording.duration_s < screen.card.min_duration_s:
        return None
    probabilities, _, sounding = yield from run_frames(screen, recording, no_progress)
    if not sounding:
        return Judgement(None, {}, (), advice.SILENT_BUT_FOR_A_MOMENT)
    quality = Quality(Tracks(screen.card, probabilities, recording.duration_s, sounding))
    if quality.can_be_judged:
        return None
    message = advice.not_lung_sound(quality.chief_interference())
    return Judgement(None, {}, (), message, interference=quality.interference())
