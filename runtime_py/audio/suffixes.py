"""The names that recordings go by. A file is read by its content; its name only says that it is worth trying."""

AUDIO_SUFFIXES = (
    *(".wav", ".wave", ".bwf", ".rf64", ".w64", ".aif", ".aiff", ".aifc", ".caf", ".au", ".snd", ".flac", ".wv"),
    *(".mp3", ".mp2", ".m4a", ".m4b", ".aac", ".ac3", ".amr", ".ogg", ".oga", ".opus", ".weba", ".mka", ".wma", ".zsa"),
    *(".mp4", ".m4v", ".mov", ".3gp", ".3gpp", ".3g2", ".webm", ".mkv", ".ogv", ".avi", ".wmv", ".asf", ".flv"),
    *(".mpg", ".mpeg", ".mts", ".m2ts"),
)
