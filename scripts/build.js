// Compiles to dist/, bundles the workflows and the console, and records the hash of the code that ships.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bundleWorkflowCode, DefaultLogger } from '@temporalio/worker';
import { buildConsole } from './build-console.js';
import { filesUnder, hashFiles, ROOT } from './files.js';

const DIST = join(ROOT, 'dist');
const BUILD = join(DIST, 'build');
const NOT_RUNTIME = ['bench', 'build', 'chaos', 'conformance', 'examples'];

rmSync(DIST, { recursive: true, force: true });
const compiler = join(ROOT, 'node_modules/typescript/bin/tsc');
execFileSync(process.execPath, [compiler, '-p', 'tsconfig.build.json'], {
  cwd: ROOT,
  stdio: 'inherit',
});
cpSync(join(ROOT, 'store/migrations'), join(DIST, 'store/migrations'), { recursive: true });

/**
 * @param {string} name
 * @param {string} [failureConverterPath]
 */
async function bundle(name, failureConverterPath) {
  const { code } = await bundleWorkflowCode({
    workflowsPath: join(DIST, 'workflows/bundle.js'),
    payloadConverterPath: join(DIST, 'workflows/payload-converter.js'),
    failureConverterPath,
    workflowInterceptorModules: [join(DIST, 'workflows/locked-signals.js')],
    // Loaded once and frozen, instead of once for each episode. No module of ours keeps state.
    preloadModules: [join(DIST, 'workflows/sandbox.js'), join(DIST, 'workflows/bundle.js')],
    logger: new DefaultLogger('ERROR'),
  });
  if (code.includes('/node_modules/zod/')) {
    throw new Error('The workflow bundle has pulled in zod, which slows every replay.');
  }
  writeFileSync(join(BUILD, name), code);
}

// A workflow cannot see its worker's settings, so whether failures are hidden is settled here.
mkdirSync(BUILD);
await bundle('workflows.js');
await bundle('workflows-encrypted.js', join(DIST, 'workflows/failure-converter.js'));
await buildConsole(join(BUILD, 'console'));

// The bundle holds the paths of the machine that built it, so its sources are hashed in its place.
const runtime = filesUnder(DIST, NOT_RUNTIME).filter((file) => /\.(js|sql)$/.test(file));
/** @type {{ version: string }} */
const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
writeFileSync(
  join(BUILD, 'runtime.json'),
  JSON.stringify({ version, hash: hashFiles(DIST, runtime) }),
);
