// What the database and a zip hold. docs/examinations.md describes each field.

/** An examination, which is one visit of one patient, without its recordings. */
interface Header {
  format: number;
  id: string;
  created: string;
  name: string;
  notes: string;
  deleted?: string;
  shared?: string;
  imported?: string;
  fingerprint?: string;
  copy_of?: string;
}

interface Stretch {
  start_s: number;
  end_s: number;
}

type Verdict = "confirmed" | "rejected" | "added";

interface Mark extends Stretch {
  label: string;
  verdict: Verdict;
  model: string | null;
}

interface Review {
  marks: Mark[];
  whole: { heard: string[]; listened_for: string[] } | null;
}

type Interruption = "muted" | "ended" | "suspended" | "closed" | "limit";
type SiteSource = "user" | "offer" | "name";

interface Place {
  site: string | null;
  site_source: SiteSource | null;
}

/** What must be known of a recording when it is made. */
interface Source {
  file: string;
  size: number;
  origin: "file" | "microphone" | "example";
}

interface RecordingRecord extends Place, Source {
  format: number;
  id: string;
  examination: string;
  order: number;
  added: string;
  notes: string;
  interruption: Interruption | null;
  review: Review;
  retries?: number;
  deleted?: string;
}

interface Grid {
  rows: number;
  columns: number;
  top_hz: number;
}

interface SaliencyGrid extends Grid {
  levels: string;
}

interface Analysis {
  analysed: string;
  model_file?: string | null;
  /** The page reads only these of a result's fields. */
  result: {
    status: string;
    message: string | null;
    audio: object | null;
    model: { name: string; version: string; sha256?: string | null };
  };
  saliency: SaliencyGrid | null;
}

interface KeptRecording {
  record: RecordingRecord;
  analyses: Analysis[];
  audio?: Blob;
}

interface KeptExamination {
  header: Header;
  recordings: KeptRecording[];
}

/** Changes a recording in place. */
type Edit = (kept: KeptRecording) => void;

/** An examination as the list has it. */
interface Listed extends Header {
  records: RecordingRecord[];
  isUnkept?: boolean;
}

/** The nested form that the core and a zip use. */
interface RecordingDocument extends RecordingRecord {
  analyses: Analysis[];
  /** Its path in a zip. */
  audio?: string;
}

interface ExaminationDocument extends Header {
  recordings: RecordingDocument[];
}

interface KeptTake {
  format: number;
  id: string;
  header: Header;
  record: RecordingRecord;
  layout: Layout;
}
