// Bundles console/ with its libraries. Each file is named by its hash, and stored compressed.
import { mkdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { ROOT } from './files.js';

/** @param {import('esbuild').BuildOptions} options */
async function bundle(options) {
  const { outputFiles } = await build({
    absWorkingDir: join(ROOT, 'console'),
    bundle: true,
    minify: true,
    target: ['es2023', 'chrome120', 'firefox121', 'safari17.2'],
    entryNames: '[name]-[hash]',
    assetNames: '[name]-[hash]',
    outdir: 'assets',
    ...options,
    write: false,
  });
  return outputFiles;
}

/** @param {string} folder */
export async function buildConsole(folder) {
  const verifier = await bundle({ entryPoints: { verifier: 'verify/worker.ts' } });
  const pages = await bundle({
    entryPoints: ['main.tsx', 'icon.svg'],
    format: 'esm',
    splitting: true,
    loader: { '.svg': 'copy' },
    define: { VERIFIER_FILE: JSON.stringify(basename(verifier[0]?.path ?? '')) },
  });
  mkdirSync(folder, { recursive: true });
  for (const { path, contents } of [...verifier, ...pages]) {
    writeFileSync(join(folder, `${basename(path)}.gz`), gzipSync(contents, { level: 9 }));
  }
}
