// The settings that web/package.py writes into the npm package.
export const settings: Settings;
