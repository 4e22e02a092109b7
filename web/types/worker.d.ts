// The worker's own types, and the service worker's.

interface Task {
  report(progress: Progress): void;
  stopIfCancelled(): void;
}

/** Pyodide's handle on a Python object, which has no type that JavaScript could check. */
// biome-ignore lint/suspicious/noExplicitAny: Python decides what it offers.
type PythonObject = any;

/** A large file's bytes, or the address of an engine that is kept. */
type Content = Bytes | URL;
type Bytes = Uint8Array<ArrayBuffer>;

interface ReleaseFile {
  path: string;
  integrity: string;
}

/** web/build.py puts the release in this name's place. */
declare const $release: {
  app: string;
  page: string;
  manifest: ReleaseFile;
  policy: string;
  snapshot: string;
  files: ReleaseFile[];
  onDemand: ReleaseFile[];
};
