// What the Python in web/driver/ gives the page to draw.

interface Site {
  id: string;
  name: string;
  face: "front" | "back" | "lateral" | null;
  side: "left" | "right" | null;
  level: "upper" | "middle" | "lower" | null;
  spot: string;
}

interface Model extends ModelSource, Omit<OpenedModel["card"], "labels" | "sample_rate"> {
  fileName: string;
  size: number;
}

type Series = number | string;

interface Glyph {
  shape: string;
  series: Series;
  state: string;
  name?: string;
}

interface Picture extends Grid {
  duration_s: number;
  spectrogram: Uint8Array;
}

interface Finding extends Stretch {
  label: string;
  name: string;
  text: string;
  verdict: Verdict | null;
  state: string;
  series: Series;
  is_models: boolean;
  is_reviewable: boolean;
}

interface Span extends Stretch {
  finding: number | null;
  verdict: Verdict | null;
}

interface Lane {
  name: string;
  series: Series;
  outlined: boolean;
  spans: Span[];
}

/** A recording that has been read; see view.py and marks.py. */
interface SoundView {
  tone: string;
  headline: string;
  detail: string;
  advice: string[];
  notes: string[];
  warnings: string[];
  accuracy: string;
  is_disease: boolean;
  model: string;
  analysed: string;
  earlier: { analysed: string; text: string }[];
  reviewed: string;
  named_site: string | null;
  about: string;
  duration_s: number;
  scores: { name: string; score: number; text: string; thresholds: number[]; series: Series; glyph: Glyph | null }[];
  scores_key: string;
  facts: { name: string; value: string; unit: string }[];
  sounds: { label: string; name: string }[];
  contradiction: string | null;
  saliency_note: string;
  findings: Finding[];
  findings_title: string;
  lanes: Lane[];
  lists: { name: string; text: string }[];
  review_lists: { name: string; text: string }[];
  disturbances: string[];
}

/** Any recording. One that waits, or could not be read, lacks most parts. */
type View = Partial<SoundView> & Pick<SoundView, "tone" | "headline">;

interface Overview {
  summary: string;
  by_place?: string;
  spots?: Record<string, { text: string; glyphs: Glyph[] }>;
  legend?: Glyph[];
}

interface LiveView extends Stretch {
  picture: Picture | null;
  shown_s: number;
  lanes: Lane[];
  findings: { glyph: Glyph; text: string }[];
  breaths: { clear: number; enough: number; text: string };
  caution: string | null;
}

/** One visit in a patient's course; see examination/course.py. */
interface CourseVisit {
  sounds: { glyph: Glyph | null; share: number | null; text: string }[];
  breaths_per_minute: number | null;
  words: string;
  models: string;
  is_model_changed: boolean;
  clearest: (Stretch & { recording: number; duration_s: number; text: string }) | null;
}

interface Course {
  sounds: { name: string; series: Series }[];
  visits: CourseVisit[];
  legend: Glyph[];
  key: string;
}

/** Each function of questions.py, as its subject and its answer. */
interface Questions {
  describe_recording: [RecordingDocument, View];
  describe_examination: [RecordingDocument[], Overview];
  describe_course: [RecordingDocument[][], Course];
  result_as_json: [RecordingDocument, string];
  results_as_json: [RecordingDocument[], string];
  results_as_csv: [RecordingDocument[], string];
  pack: [
    (ExaminationDocument & { patient: string })[],
    { texts: Record<string, string>; audio: string[]; contents: string[] },
  ];
  unpack: [string, ExaminationDocument[]];
  fingerprint: [ExaminationDocument, string];
}
