// What passes between the page and its worker.

interface Outcome {
  analysis: Analysis;
  view?: View;
  picture?: Picture;
  /** The site that the file's name suggests. */
  site?: string;
  timings: Record<string, number>;
}

/** A command reports any of these before it answers. */
interface Progress {
  done?: number;
  total?: number;
  outcome?: Outcome;
  picture?: Picture;
}

interface FollowedTake {
  take: number;
  model: string;
  sampleRate: number;
  channels: number;
}

/** Each function of worker/commands.js, as its details and its answer. */
interface Commands {
  start: [{ maxTouchPoints: number }, { resumed: boolean }];
  openModel: [ModelSource, ModelCard];
  analyse: [{ model: Pick<Model, "id" | "fileName">; file: File; record?: RecordingRecord }, Blob];
  draw: [{ file: File }, Blob];
  follow: [FollowedTake & { parts: Samples[] }, LiveView];
  unfollow: [FollowedTake, undefined];
  warmUp: [{ record: RecordingRecord }, undefined];
  answer: [{ question: keyof Questions; subject: unknown }, unknown];
  example: [object, File];
  forget: [object, undefined];
  stretchedExample: [{ seconds: number; sampleRate: number }, File];
}
