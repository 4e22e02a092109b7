// The settings that web/build.py writes into the site.
export const site: Pick<Settings, "pyodide" | "snapshot" | "scripts" | "downloads"> & {
  version: string;
  release: string;
  wording: { example: string; disclaimer: string };
  chest: Site[];
  models: (Model & { download: Download })[];
};
