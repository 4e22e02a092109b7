// The settings that web/build.py writes into the site.
export const site: {
  version: string;
  release: string;
  wording: { notAudio: string; example: string; disclaimer: string };
  chest: Site[];
  engines: string;
  pyodide: object;
  snapshot: string;
  downloads: Record<"pyodide" | "python" | "ort", Download>;
  models: (Model & { download: Download })[];
};
