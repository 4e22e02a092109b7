// The page's classes by name, its elements by id, and the audio thread's globals.

type Workspace = import("../page/app/examination/workspace.js").Workspace;
type Examination = import("../page/app/examination/examination.js").Examination;
type Recording = import("../page/app/examination/recording.js").Recording;
type Register = import("../page/app/examination/register.js").Register;
type Player = import("../page/app/audio/player.js").Player;
type Timeline = import("../page/app/views/timeline.js").Timeline;
type Take = import("../page/app/storage/takes.js").Take;

/** A recording whose sound has been read. */
type Audible = Recording & { view: SoundView };

/** Where a recording goes: an examination, and a site. */
interface Destination {
  header: Header;
  place: Place;
}

/** Something that the core laid out, with a text that holds all that it depends on. */
interface LaidOut<Value> {
  from: string;
  value: Value;
}

/** An examination's overview, and its recordings' views by their ids. */
interface Layouts {
  overview?: LaidOut<Overview>;
  views: Record<string, LaidOut<View> | undefined>;
}

/** How the engine's start went; undefined when it failed. */
type Started = Promise<{ resumed: boolean; ms: number } | undefined>;

type Child = Node | string | false | 0 | null | undefined | readonly Child[];
type Attributes = Record<string, string | number | undefined | Record<string, string> | ((event: never) => unknown)>;
type Tags = HTMLElementTagNameMap;
type ElementOf<Selector> = Selector extends `${infer Tag extends keyof Tags}.${string}`
  ? Tags[Tag]
  : Selector extends keyof Tags
    ? Tags[Selector]
    : HTMLElement;

/** The elements of index.html that are more than an HTMLElement. */
type Elements = Record<
  | "recorder"
  | "history"
  | "erase"
  | "sharing"
  | "comparing"
  | "benchmark"
  | "asking"
  | "renaming"
  | "moving"
  | "course",
  HTMLDialogElement
> &
  Record<
    | "files"
    | "examination-name"
    | "history-search"
    | "benchmark-all"
    | "new-name"
    | "rename-all"
    | "move-name"
    | "ask-name",
    HTMLInputElement
  > &
  Record<"examination-notes" | "benchmark-result", HTMLTextAreaElement> &
  Record<"model" | "microphones" | "recorder-site" | "move-to", HTMLSelectElement> &
  Record<"loading" | "sharing-progress", HTMLProgressElement> &
  Record<
    | "example"
    | "share"
    | "compare"
    | "stop"
    | "share-all"
    | "share-download"
    | "save-all-json"
    | "save-all-csv"
    | "print"
    | "benchmark-run",
    HTMLButtonElement
  >;

interface Window {
  /** In Chromium, the files that the installed page was opened with. */
  launchQueue?: { setConsumer(consumer: (launch: { files: FileSystemFileHandle[] }) => void): void };
}

declare class AudioWorkletProcessor {
  readonly port: MessagePort;
}
declare function registerProcessor(name: string, processor: typeof AudioWorkletProcessor): void;
