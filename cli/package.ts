import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const require = createRequire(import.meta.url);

/** This package's own package.json. */
export const MANIFEST = require('#package') as {
  version: string;
  bin: { countersign: string };
  exports: Record<string, string>;
};

export function inPackage(path: string): string {
  return join(dirname(require.resolve('#package')), path);
}
