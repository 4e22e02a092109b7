"""Small synthetic files for each target to start from."""

import io
import json
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import onnx
import soundfile

import runtime_py
from runtime_py.model.card import ExaminationRule
from runtime_py.model.loader import Filter, Loader
from runtime_py.report.result import Result
from runtime_py.scoring.judgement import Interference, Segment
from tests.runtime_py.awkward_files import ffmpeg
from tests.runtime_py.helpers import FRAMES_CARD, WINDOWS_CARD, breathing, chunk, fmt, model_bytes, riff
from tests.web import documents

ROOT = Path(__file__).parents[2]


def wav():
    sound = breathing(0.6)
    for container in ("WAV", "WAVEX", "RF64", "AIFF"):
        for subtype in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "IMA_ADPCM"):
            for endian in ("FILE", "BIG"):
                if soundfile.check_format(container, subtype, endian):
                    file = io.BytesIO()
                    soundfile.write(file, sound[:40], 4000, subtype, endian, container)
                    yield file.getvalue()
    whole = np.round(sound * 32767).astype("<i4")
    short = riff(fmt(), chunk(b"data", whole[:40].astype("<i2").tobytes()))
    yield riff(fmt(), chunk(b"data", whole.astype(">i2").tobytes()))
    yield riff(fmt(bits=24, align=4), chunk(b"data", whole.tobytes(), 0), chunk(b"LIST", b"INFO"))
    yield riff(fmt(bits=32), chunk(b"data", (whole << 8 & 0xFFFFFF).tobytes(), 4000))
    yield b"ID3\3\0\0\0\0\0\5hello" + 2 * short + riff(fmt(8000, 2), chunk(b"data", bytes(range(80))))


def containers():
    second = "-i plain.wav -map 0 -map 1"
    files = [
        ffmpeg(f"-i marked.wav {options} -ar 8000 -t 0.3 -fflags +bitexact", name)
        for name, options in (
            ("a.mp3", "-b:a 8k"),
            ("a.aac", "-b:a 8k"),
            ("a.flac", "-frame_size 256 -metadata_header_padding 0"),
            ("-", "-f flac -frame_size 256 -metadata_header_padding 0"),
            ("a.m4a", "-b:a 8k"),
            ("a.m4a", "-b:a 8k -frag_duration 100000 -movflags empty_moov"),
            ("a.mov", f"{second} -c:a aac -b:a 8k"),
            ("a.opus", "-b:a 6k -page_duration 60000"),
            ("a.ogg", f"{second} -c:a libopus -b:a 6k -page_duration 60000"),
            ("a.ogg", "-c:a libvorbis"),
            ("a.webm", f"{second} -b:a 6k"),
            ("a.mka", "-c:a aac -b:a 8k -live 1"),
            ("a.wav", "-c:a adpcm_ms"),
            ("a.wv", ""),
        )
    ]
    yield from files
    yield files[0] + files[4] + files[7]
    yield b"#!AMR\n" + 2 * (b"\x04" + bytes(12) + b"\x44" + bytes(5) + b"\x7c")


def labels():
    texts = (
        "0.5\t2\t0\t1\n2\t6.25\t1\t0\n",
        "0.500000\t2.000000\tin\n\\\t100.0\t900.0\n2.0\t6.25\tout\n",
        'sep=;\nPatient 1\nfile;start;end;label\np1/a.wav;0,5;2;"two\nlines"\nD:\\p2\\a.wav;2;6,25;x\n',
        "# onset duration in ms\n500 1500\n2000 4250\n",
        "Selection\tChannel\tBegin Time (s)\tEnd Time (s)\tBegin File\tFile Offset (s)\n1\t2\t11\t12\tb.wav\t1\n",
        "Begin Time - ss.msec\tEnd Time - ss.msec\tDuration - ss.msec\tsound\n1.500\t3.500\t2.000\twheeze\n",
        "Name\tStart\tDuration\tTime Format\nA\t0:01.500\t0:02.000\tdecimal\n",
        "I 00:00:00.500 00:00:02.000\nWheeze 00:00:02.000 00:00:03.250\n",
        "1.5\t8\t2.0\tin\n5.0\t8\t2.25\tout\n",
        '{"record_annotation": "CAS", "event_annotation": [{"start": "900", "end": 1300, "type": "Wheeze"}]}',
        '"ooTextFile" "TextGrid" 0 9 <exists> 2 "IntervalTier" "t" 0 9 1 0.5 2 "x" "TextTier" "p" 0 9 1 0.5 "y"',
    )
    yield from (text.encode() for text in texts)
    yield texts[0].encode("utf-16")


def model():
    vectors = [runtime_py.load(path).card for path in sorted((ROOT / "docs/vectors").glob("*.onnx"))]
    loader = Loader("mean", ("cut", "resample", "rms"), Filter("kaiser", 0.9, 8, 5), cut_s=2.5)
    loaded = replace(WINDOWS_CARD, loader=loader, windows=replace(WINDOWS_CARD.windows, pool="top:0.5"))
    tables = [dict.fromkeys(FRAMES_CARD.labels, thresholds) for thresholds in ((0.6, 0.7), (0.3,))]
    ruled = replace(FRAMES_CARD, frames=replace(FRAMES_CARD.frames, examination=ExaminationRule(0.5, *tables)))
    yield from (json.dumps(asdict(card)).encode() for card in (ruled, loaded, *vectors))
    yield model_bytes(FRAMES_CARD)
    external = onnx.load_from_string(model_bytes(WINDOWS_CARD))
    external.graph.initializer.add(name="weights").external_data.add(key="location", value="weights.bin")
    yield external.SerializeToString()


def examination():
    found = documents.judged("heard", "possible", events=[(1, 3, "wheeze"), (2, 4, "crackle")], breaths_per_minute=12.0)
    breaths = (Segment(0, 4, "wheeze", {"wheeze": 0.9, "crackle": 0.1}), Segment(4, 8, None, {}))
    found = replace(found, segments=breaths, interference=(Interference(8, 9, "voice"),), breath_share={"wheeze": 0.5})
    classed = Result("b.wav", "ok", WINDOWS_CARD, audio=documents.AUDIO, label="low", scores={"low": 0.7, "high": 0.3})
    marks = [(1, 3, "wheeze", "confirmed"), (5, 6, "crackle", "added")]
    recordings = [
        documents.recording(found, marks=marks, heard=["wheeze"], site="back-left-lower", audio="a"),
        documents.recording(classed, audio="b"),
        documents.recording(Result.failed("c.wav", FRAMES_CARD, "It is empty."), interruption="muted", audio="c"),
    ]
    recordings[1]["analyses"][0]["saliency"] = {"rows": 1, "columns": 3, "top_hz": 2000, "levels": "AAAA"}
    for some in (*([one] for one in recordings), recordings):
        yield json.dumps({"format": 1, "examinations": [documents.examination(some, name="P 1")]}).encode()


SEEDS = {seeds.__name__: seeds for seeds in (wav, containers, labels, model, examination)}
