// What passes between the library and its worker. Its users' types are in web/library/types.d.ts.

interface Download {
  path: string;
  integrity: string;
  size: number;
  title: string;
}

/** Where the engines and the models are. web/engines.py writes most of it. */
interface Settings {
  /** The address that the paths start from. */
  root: string;
  /** The name of the cache that keeps the large files. */
  cache: string;
  /** Whether one serves that cache, and tidies it. */
  hasServiceWorker: boolean;
  pyodide: object;
  /** The path under which the image of Python's memory is kept. It is made on the device. */
  snapshot: string;
  scripts: Record<"pyodide" | "pyodideModule" | "ort", string>;
  downloads: Record<"pyodide" | "python" | "ort", Download>;
  models: (ModelSource & { download: Download })[];
}

/** A model that came with the build has `download`, and any other has `file`. */
interface ModelSource {
  id: string;
  fileName?: string;
  download?: Download;
  file?: Blob;
}

interface OpenedModel {
  card: import("../library/types.js").Card;
  whyNoStream: string | null;
  screen: { id: string; name: string } | null;
}

interface Layout {
  sampleRate: number;
  channels: number;
  bits: number;
}

type Samples = Float32Array<ArrayBuffer>;
type Result = import("../library/types.js").Result;

/** A command reports any of these before it answers. */
interface Progress {
  done?: number;
  total?: number;
}

/** Each function of library/worker/commands.js, as its details and its answer. */
interface Commands {
  start: [{ settings: Settings; model?: ModelSource; maxTouchPoints: number }, { resumed: boolean }];
  openModel: [ModelSource, OpenedModel];
  closeModel: [{ id: string }, undefined];
  classify: [{ model: string; file: Blob; choices: object }, Result];
  checkSites: [{ sites: (string | null)[] }, (string | null)[]];
  examine: [{ model: string; sites: (string | null)[]; results: Result[] }, import("../library/types.js").Examination];
  /** The answer's `result` is null unless it has been renewed. */
  feed: [
    { stream: number; model: string; layout: Layout; samples: ArrayBuffer },
    { result: Result | null; clearBreaths: number },
  ];
  endStream: [{ stream: number }, undefined];
}
