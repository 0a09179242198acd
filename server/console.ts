import { readdir, readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import type { FastifyInstance } from 'fastify';
import { CountersignError } from '../contracts/errors.js';
import { builtFile } from '../worker/build.js';
import type { Settings } from './settings.js';

/** Serves the pages of `console/`, as the build left them. They hold no data, so they need no sign-in. */

const CONSOLE_PATHS = [
  ...['/', '/sign-in', '/inbox', '/inbox/:id', '/episodes', '/episodes/:id', '/overview'],
  ...['/policies', '/policies/*', '/verify', '/forms', '/forms/:id', '/f/:id'],
  ...['/insights', '/appeals', '/appeals/:id'],
];

const PAGE_POLICY = [
  "default-src 'none'",
  ...['script-src', 'style-src', 'connect-src', 'worker-src', 'base-uri'].map(
    (each) => `${each} 'self'`,
  ),
  "img-src 'self' blob:",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  'trusted-types verifier',
].join('; ');

/** It can reach no network, so a file cannot leave it. The gate compiles a packet's schemas to code. */
const VERIFIER_POLICY = "default-src 'none'; script-src 'unsafe-eval'";

const TYPES: Record<string, string> = {
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
};

async function readAssets(): Promise<Map<string, Buffer>> {
  const folder = builtFile('console');
  const assets = new Map<string, Buffer>();
  for (const file of await readdir(folder)) {
    assets.set(file.replace(/\.gz$/, ''), await readFile(join(folder, file)));
  }
  return assets;
}

function pageOf(base: string, assets: string[]): string {
  const find = (pattern: RegExp): string => `assets/${assets.find((name) => pattern.test(name))}`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<base href="${encodeURI(decodeURI(base)).replaceAll('&', '&amp;')}/">
<title>Countersign</title>
<link rel="icon" href="${find(/^icon-/)}">
<link rel="stylesheet" href="${find(/^main-.*\.css$/)}">
<script type="module" src="${find(/^main-.*\.js$/)}"></script>
</head>
<body><div id="root"></div><noscript>The console needs JavaScript.</noscript></body>
</html>
`;
}

export async function serveConsole(app: FastifyInstance, { publicUrl }: Settings): Promise<void> {
  const assets = await readAssets();
  const unpacked = new Map<string, Buffer>();
  const base = publicUrl ? new URL(publicUrl).pathname.replace(/\/$/, '') : app.prefix;
  const page = pageOf(base, [...assets.keys()]);
  const pageHeaders = { 'content-security-policy': PAGE_POLICY, 'cache-control': 'no-cache' };
  for (const path of CONSOLE_PATHS) {
    app.get(path, (_, reply) =>
      reply.headers(pageHeaders).type('text/html; charset=utf-8').send(page),
    );
  }

  app.get<{ Params: { name: string } }>('/assets/:name', ({ params: { name }, headers }, reply) => {
    const packed = assets.get(name);
    if (packed === undefined) {
      throw new CountersignError('NOT_FOUND', 'There is no such file. Load the page again.');
    }
    const takesGzip = /\bgzip\b/.test(headers['accept-encoding'] ?? '');
    if (!takesGzip && !unpacked.has(name)) {
      unpacked.set(name, gunzipSync(packed));
    }
    return reply
      .headers({
        // Its name holds the hash of its contents.
        'cache-control': 'public, max-age=31536000, immutable',
        vary: 'accept-encoding',
        ...(takesGzip && { 'content-encoding': 'gzip' }),
        ...(name.startsWith('verifier-') && { 'content-security-policy': VERIFIER_POLICY }),
      })
      .type(TYPES[extname(name)] ?? 'text/plain')
      .send(takesGzip ? packed : unpacked.get(name));
  });
}
