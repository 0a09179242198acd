/** What a project's configuration can be called. */
export const CONFIG_NAMES = [
  'countersign.config.ts',
  'countersign.config.js',
  'countersign.config.mjs',
] as const;
