// What passes between the page and its worker, beyond what library.d.ts has.

interface Outcome {
  analysis: Analysis;
  view?: View;
  /** The site that the file's name suggests. */
  site: string | null;
  /** The milliseconds that it took to `read` and to `classify`. */
  timings: Record<string, number>;
}

interface Progress {
  outcome?: Outcome;
  picture?: Picture;
}

interface FollowedTake {
  take: number;
  model: string;
  sampleRate: number;
  channels: number;
}

/** Each function of page/app/worker/commands.js, as its details and its answer. */
interface Commands {
  analyse: [{ model: Pick<Model, "id" | "fileName">; file: File; record?: RecordingRecord }, Blob];
  draw: [{ file: File }, Blob];
  follow: [FollowedTake & { parts: Samples[] }, LiveView];
  unfollow: [FollowedTake, undefined];
  warmUp: [{ record: RecordingRecord }, undefined];
  answer: [{ question: keyof Questions; subject: unknown }, unknown];
  example: [object, File];
  forget: [object, undefined];
  stretchedExample: [{ seconds: number; sampleRate: number; isOneBreath?: boolean }, File];
}
