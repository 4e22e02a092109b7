// The library's types. The fields of results are those that `laennec --jsonl` prints.

/** "heard" is a claim, "possible" asks the user to listen, and null means that the recording can't tell. */
export type Finding = "heard" | "possible" | "not heard" | null;

/** Seconds from the recording's start. */
export interface Stretch {
  start_s: number;
  end_s: number;
}

/** Everything that is known about one recording. */
export interface Result {
  schema: 1;
  /** The file's name; null for a source that has none. */
  file: string | null;
  /** "unreliable": it was read, but can't be judged, and `message` says why. */
  status: "ok" | "unreliable";
  /** True while a stream is not over. Such a result may change, and rules nothing out. */
  provisional: boolean;
  message: string | null;
  warnings: string[];
  model: { name: string; version: string; sha256: string };
  /** The model's own sentence on how it does with unseen patients. */
  accuracy: string | null;
  audio: { duration_s: number; sample_rate: number; channels: number };
  /** Null unless the status is "ok". Read `findings` before taking "normal" for an all-clear. */
  label: string | null;
  /** For each sound. Null for a model that picks one label. */
  findings: Record<string, Finding> | null;
  scores: Record<string, number>;
  uncertain: boolean;
  breaths_per_minute: number | null;
  breath_share: Record<string, number> | null;
  time_share: Record<string, number> | null;
  /** The intervals that were given, or else the breaths or windows. */
  segments: (Stretch & { label: string | null; scores: Record<string, number> })[];
  events: (Stretch & { label: string; score: number; pitch_hz: number | null })[];
  interference: (Stretch & { kind: string })[];
}

/** The verdict on several recordings of one person, at one visit. */
export interface Examination {
  schema: 1;
  model: Result["model"];
  findings: Record<string, Finding> | null;
  breaths_per_minute: number | null;
  summary: string;
  accuracy: string | null;
  /** `recordings` and `used` are places in the examination's `recordings`. */
  sites: {
    site: string | null;
    findings: Record<string, Finding>;
    recordings: number[];
    used: number[];
    listen_again: boolean;
  }[];
  recordings: (Result & { site: string | null })[];
}

/** What a model's file says of it. */
export interface Card {
  name: string;
  version: string;
  title: string;
  description: string;
  labels: string[];
  sample_rate: number;
  /** "sound", "disease" or "other". Show `accuracy` beside any answer that names a disease. */
  subject: string;
  accuracy: string;
  credit: string;
  precision: string;
  /** Of the file's bytes. */
  sha256: string;
}

/** Floats have a full scale of 1, and integers that of their type. Several channels are interleaved. */
export type Samples = Float32Array | Int16Array;

/** A file, or a file's bytes. */
export type AudioFile = Blob | ArrayBuffer | Uint8Array;

export interface Layout {
  /** In hertz. Samples need it, and a file gives its own. */
  sampleRate?: number;
  /** How many channels the samples have. The default is 1. */
  channels?: number;
}

export interface ClassifyOptions extends Layout {
  /** Stretches to score, each as a start and an end in seconds. */
  intervals?: [number, number][];
  /** The channel to listen to, counted from 1. The default is the one that sounds most like a chest. */
  channel?: number;
  /** The sound track of a video, counted from 1. */
  track?: number;
  /** The file name to report. */
  name?: string;
  /** Hears the share that is done of a long recording, from 0 to 1. */
  onProgress?(share: number): void;
  /** Stops the work, and rejects with the signal's reason. */
  signal?: AbortSignal;
}

export interface LoadOptions {
  /** Hears how many bytes have come, while something is downloaded. */
  onProgress?(done: number, total: number): void;
}

/** A recording, or its finished result from the same model file. */
export type Take = AudioFile | Samples | Result;

/** One recording that is judged while it is made. */
export interface Stream {
  /** How many whole breaths so far had nothing over them. */
  readonly clearBreaths: number;
  /** Adds the next samples, which are copied at once. Gives the newest provisional result, or null as yet. */
  feed(samples: Samples): Promise<Result | null>;
  /** Ends the recording, and gives what `classify` gives for all its samples. */
  finish(): Promise<Result>;
}

export interface Model {
  readonly card: Card;
  /** Judges one recording. Rejects for one that can't be read; one that can't be judged is "unreliable". */
  classify(source: AudioFile | Samples, options?: ClassifyOptions): Promise<Result>;
  /**
   * Judges one person's recordings together. In a list, sites are read from the files' names. A table goes from a
   * site's id, such as "back-left-lower", to its recording or to a list of its takes.
   */
  examine(
    recordings: Iterable<Take> | Record<string, Take | Take[]>,
    options?: Layout & Pick<ClassifyOptions, "signal">,
  ): Promise<Examination>;
  /** Begins a recording of samples at this rate. Throws for a model that judges whole windows. */
  stream(sampleRate: number, options?: Pick<Layout, "channels">): Stream;
  /** Frees the model. With the last one, the worker ends too. */
  close(): void;
}

export type ErrorName = "LaennecError" | "AudioError" | "ModelError" | "IntervalsError";
