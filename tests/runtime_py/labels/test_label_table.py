import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from runtime_py import IntervalsError
from runtime_py.labels.reading import parse_labels


def spans(text, encoding="utf-8"):
    return [pytest.approx(label.interval[:2]) for label in parse_labels(text.encode(encoding), "cycles.txt").labels]


@pytest.mark.parametrize(
    "text",
    [
        "0.5\t2\t0\t1\n2\t61.25\t1\t0\n",
        "0.5 2 0 1\n\n  2   61.25 1 0",
        "0.500000\t2.000000\tin, out; end\n\\\t100.0\t900.0\n2.000000\t61.250000\t\n",
        "0,5\t2\tx\n2\t61,25\tx\n",
        "0,5 2,0\n2,0 61,25\n",
        "0.5 2 in, then out\n2 61.25 a; b\n",
        "0.5,2\n2,61.25\n",
        "0.5, 2, left base 2\n2, 61.25,a;b\n",
        '"0,5","2"\n"2","61,25"\n',
        "sep=;\nPatient 101\nstart;end\n0,5;2\n;;\n2;61,25\n",
        "# breaths\nlabel,End (s),Start (s)\nin,2,0.5\nout,61.25,2\n",
        "start_ms,end_ms\n500,2000\n2000,61250\n",
        "start (ms) end (ms)\n500 2000\n2000 61250\n",
        "onset (s),duration (ms)\n0.5,1500\n2,59250\n",
        "start_ms,end\n500,2000\n2000,61250\n",
        "start (ms),end (s)\n500,2\n2000,61.25\n",
        "onset,duration\ns,ms\n0.5,1500\n2,59250\n",
        "start (s),end (min)\n0.5,0.0333333333\n2,1.0208333333\n",
        "start (min:sec),end (min:sec)\n0.5,2\n0:02,1:01.25\n",
        "tmin,tmax\n0.5,2\n2,61.25\n",
        ",file,start,end\n0,a.wav,0.5,2\n1,a.wav,2,61.25\n",
        "onset\tduration\n0.5\t1.5\n2\t59.25\n",
        'start,end,note\nms,ms,-\n500,2000,"two\nlines"\n2000,61250,\n',
        '0.5\t2\t"stray\n2\t61.25\tquote"\n',
        "```\n0.5 2\t\n2\t61.25\n```\n",
        ",0.5,2\n,2,61.25\n",
        "0:00.5\t0:02\n00:00:02\t1:01.25\n",
        "# start duration\n0.5 1.5\n2 59.25\n",
        "#onset\tlength\n0.5\t1.5\n2\t59.25\n",
        "#\tstart\tdur\n0.5\t1.5\n2\t59.25\n",
        "#,start,end\n1,0.5,2\n2,2,61.25\n",
        "# start,duration\n0.5 1.5\n2 59.25\n",
        "% start duration\n0.5 1.5\n2 59.25\n",
        "# columns: the start and the duration of each breath\n0.5 1.5\n2 59.25\n",
        "; start duration\n0.5 1.5\n2 59.25\n",
        "* start duration\n0.5 1.5 7\n2 59.25 7\n",
        "# annotator Q\n0.5 2\n2 61.25\n",
        "# end start\n2 0.5\n61.25 2\n",
        "# start end in ms\n500 2000\n2000 61250\n",
        "# id start end\n7 0.5 2\n9 2 61.25\n",
        "# breaths from start to end\n0.5 2 0 1\n2 61.25 1 1\n",
        "# from the left base to the right\n0.5 2\n2 61.25\n",
        "# start duration\nstart,end\n0.5,2\n2,61.25\n",
        "0.5\t2\tstart, end\n2\t61.25\tx\n",
        "Left base\n0.5 2\n2 61.25\n",
        "start,end\n0.5\t2\n2\t61.25\n",
        "start,end\n0.5,2\nstart,end\n2,61.25\n",
        "Start of the study, end of March\nstartTime,endTime\n0.5,2\n2,61.25\n",
        "offset,duration\n0.5,1.5\n2,59.25\n",
        "Beginn;Dauer\n0,5;1,5\n2;59,25\n",
        "id,t0,t1\n5,0.5,2\n6,2,61.25\n",
        "Begin File\tEnd Freq (Hz)\tBegin Time (s)\tEnd Time (s)\n1 2.wav\t9\t0.5\t2\n1 2.wav\t9\t2\t61.25\n",
        "I 00:00:00.500 00:00:02.000\nWheeze 00:00:02.000 00:01:01.250\n",
        "Patient 101\nfine crackle 0,5 2\nfine crackle 2 61,25\n",
        "a.wav,0.5,2\n#1.wav,2,61.25\n",
        "Begin Time - ss.msec\tEnd Time - ss.msec\tDuration - ss.msec\n0.500\t2.000\t1.500\n2.000\t61.250\t59.250\n",
        "Begin Time - msec\tEnd Time - msec\n500\t2000\n2000\t61250\n",
        "Begin Time - hh:mm:ss.ms\tDuration - ss.msec\n00:00:00.500\t1.5\n00:00:02.000\t59.25\n",
        "start (sec.ms),end (sec.ms)\n0.5,2\n2,61.25\n",
        "Beginn (Sek.);Ende (Sek.)\n0,5;2\n2;61,25\n",
        "Name\tStart\tDuration\tTime Format\nA\t0:00.500\t0:01.500\tdecimal\nB\t0:02.000\t0:59.250\tdecimal\n",
        "start,end,unit\n500,2000,ms\n2,61.25,s\n",
        "start,end,unit\n0.5,2,ICU\n2,61.25,ward 4\n",
        "start (s),end (s),delay,unit\n0.5,2,7,ms\n2,61.25,9,ms\n",
        "start,end,format\n0.5,2,4000 Hz\n2,61.25,WAV file\n",
        "start,value,duration\n0.5,8,1.5\n2,8,59.25\n",
        "5e-1\u00a02s\n+2 \uff16\uff11.25\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_every_form_gives_the_same_intervals(text, encoding):
    assert spans(text, encoding) == [(0.5, 2), (2, 61.25)]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("0 1\n\n3 2\n", "Line 3 of cycles.txt is reversed"),
        ("1\t1\tpoint\n", "Line 1 of cycles.txt has no length"),
        ("-1 1\n", "Line 1 of cycles.txt is outside the recording"),
        ("0 1\n2\n", "Line 2 of cycles.txt needs a start and an end"),
        ("0 1\n2 x\n", "Line 2 of cycles.txt: 'x' is not a time"),
        ("0 1\nstart of the end\n", "Line 2"),
        ("O.5 1.5\n2 3\n", "Line 1 of cycles.txt: 'O.5' is not a time"),
        ("nan\t2\n2\t3\n", "Line 1 of cycles.txt: 'nan' is not a time"),
        ("0,1\n,2,3\n", "Line 2"),
        ("0,5,2,5\n", "Line 1 of cycles.txt.*decimal"),
        ("#N/A\t2\n2\t3\n", "Line 1 of cycles.txt: '#N/A' is not a time"),
        ("\t0.5\t1\t0\n2\t3\t0\t0\n", "Line 1 of cycles.txt: '' is not a time"),
        ('0,1,"a\nb"\n3,2,c\n', "Line 3 of cycles.txt is reversed"),
        (",0,1\n0,1.5,2.5\n1,3.5,4.5\n", "seems to begin with row numbers"),
        ("1\t1.5\t2.5\n2\t3.5\t4.5\n3\t5\t6\n", "seems to begin with row numbers"),
        ("0 1e999\n", "must be numbers"),
        ('annotation_id,annotator,audio,label\n1,2,a.wav,"[{""start"": 4}]"\n', "Line 1 .* names no start and end"),
        ("id\tpatient\n1\t2\n", "names no start and end"),
        ("id rater\n1 2.5\n", "names no start and end"),
        ("# id annotator\n1 2\n", "names no start and end"),
        ("#id,rater\n1,2\n", "names no start and end"),
        ("low,high\n1.5,2.5\n", "names no start and end"),
        ("id,start,label\n1,2.5,x\n", "names no start and end"),
        ("start_sample,end_sample\n1,4\n", "give them in seconds"),
        ("7,9,0.5,2.5\n7,12,3.5,4.5\n", "row numbers or ids"),
        ("1\t1.5\t2.5\twheeze\n", "row numbers or ids"),
        ("a.wav,1,2.5,3.5\n", "several columns that could be times"),
        ('start_ms,end_ms\n"1,500","2,500"\n', "thousands or decimals"),
        ("0:10 0:75\n", "stop at 59"),
        ("Begin Time (s)\tEnd Time (s)\tBegin File\n1\t2\ta.wav\n11\t12\tb.wav\n", "File Offset"),
        ("1.500000000\t8\t2.000000000\tin\n5.000000000\t8\t2.250000000\tout\n", "a value and a duration"),
        ("1.500000000,4,2.000000000,in\n", "a value and a duration"),
        ("1.5 8.25 0.5\n5 8.5 0.75\n", "a value and a duration"),
        ("Name\tStart\tDuration\tTime Format\nA\t00:01:37\t00:02:00\t75 fps\n", "Line 2 .* counted as '75 fps'"),
        ("Start\tDuration\tTime Format\n6000\t8000\t4000 Hz\n", "counted as '4000 Hz'"),
        ("start,end,unit\n1,4,samples\n", "counted as 'samples'"),
        ("start,end,time unit\n1,4,jiffies\n", "counted as 'jiffies'"),
        ("00:00:01:12\t00:00:03:12\n", "Line 1 .* timecode"),
        ("start,end\nticks,ticks\n1,4\n", "unit in '.ticks.' is not one that is known"),
        *(
            (f"start {unit},end {unit}\n1,4\n", "is not one that is known")
            for unit in ("(cs)", "[bars]", "(jiffies)", "(10 ms)", "(1/10 s)", "\u00b5s", "h", "- PAL", "(mm.ss)")
        ),
        ("start (mm:ss:ff),end (mm:ss:ff)\n00:01:37,00:03:37\n", "is not one that is known"),
        ("start (hh:mm),end (hh:mm)\n00:01,00:03\n", "is not one that is known"),
        ("start_ms,end_ms\n1.5,3.5\n5,7.25\n", "read as 0.0015 to 0.0035 s, and no interval"),
        ('{"event_annotation": [{"start": 1.5, "end": 3.5}]}', "long enough to hold a breath sound"),
        ("Selection\tChannel\tBegin Time (s)\tEnd Time (s)\n1\tleft\t1\t2\n", "'left' is not a channel"),
        ("RIFF\0\0\0\0WAVE", "not a text file"),
    ],
)
def test_a_fault_is_named_with_its_line(text, named):
    with pytest.raises(IntervalsError, match=named):
        spans(text)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("start,end,duration\n1.5,3.5,2\n5,7.25,4\n", "Line 3 of cycles.txt was read as 5 to 7.25 s, by its start"),
        ("0.025 0.058\n0.083 0.121\n", "too short to hold a breath sound"),
        ("1.5 3.5\n5 5.001\n6 8\n", "Line 2 of cycles.txt was read as 5 to 5.001 s, which is too short"),
        ("start,duration\n00:01:37,00:02:00\n", "hours, minutes and seconds"),
        ("A 00:01:37 00:03:37\n", "hours, minutes and seconds"),
        ("0.5 1.25 0.8\n2 3.5 0.9\n", "taking the first two numbers for a start and an end"),
        ("0.5 2\n1 2.2\n", "taking the first two numbers for a start and an end"),
        ("start_jiffies,end_jiffies\n1,2\n", "were read as seconds, taking 'jiffies'"),
        ("wheeze_start,wheeze_end\nleft base,\n1,2\n", None),
        ("1500 3500\n5000 7250\n", "If its times are in milliseconds"),
        ("start,end,channel\n1,2,2\n", "Use --channel"),
        ("start (ms),end (ms),duration (s)\n1500,3520,2.0\n5000,7250,2\n", None),
        ("Begin Time (s)\tEnd Time (s)\tDelta Time (s)\tDur 90% (s)\n1.5\t3.5\t2.0000\t1.2\n", None),
        ("1.5 3.5 2.0\n5 7.25 2.25\n", None),
        ("1.5\t3.5\twheeze\n2\t3\tcrackle\n", None),
        ("00:01:37 00:01:40\n", None),
    ],
)
def test_a_reading_that_may_be_wrong_is_told(text, said):
    assert [said in warning for warning in parse_labels(text.encode(), "cycles.txt").warnings] == [True] * bool(said)


@pytest.mark.parametrize(("text", "end_s"), [("0 1 7\n1 2 8\n", 1), ("0 2 1\n1 3 0\n", 2), ("0 2 a\n1 3 b\n", 2)])
def test_whole_seconds_are_not_taken_for_row_numbers(text, end_s):
    assert spans(text) == [(0, end_s), (1, end_s + 1)]


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(st.text("0123456789.,;:\t\n \"'-estarnd#\\|", max_size=30))
def test_any_text_gives_sound_intervals_or_a_message(text):
    try:
        intervals = [label.interval for label in parse_labels(text.encode(), "cycles.txt").labels]
    except IntervalsError as error:
        assert "cycles.txt" in str(error)
    else:
        assert all(0 <= start_s < end_s for start_s, end_s, _ in intervals)
