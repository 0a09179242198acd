import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, open, rm } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { pause } from '../../server/waiting.js';
import { findDevApi, type DevApi } from '../dev/api-file.js';
import { stackFailed } from '../dev/failure.js';
import { readIfPresent } from '../dev/private-file.js';
import { identifySelf } from '../dev/process-identity.js';
import { readRecords, writeRecord } from '../dev/process-records.js';
import { createStateFolder, homeFolder, type StateFolder } from '../dev/state-folder.js';
import { inPackage, MANIFEST } from '../package.js';

/** One stack for all of a person's gateways. The first one starts it, and it ends soon after the last. */

const POLL_MS = 200;
const LINGER_MS = 10_000;
/** Another gateway's stack may be starting or stopping, and hold the folder meanwhile. */
const PATIENCE_MS = 180_000;

async function hasGateways(folder: StateFolder): Promise<boolean> {
  const records = await readRecords(folder.gateways).catch(() => []);
  await Promise.all(
    records.filter(({ running }) => !running).map(({ file }) => rm(file, { force: true })),
  );
  return records.some(({ running }) => running);
}

/** For the stack itself. It withdraws its address before the last look, so that no gateway joins as it stops. */
export async function serveWhileUsed(
  folder: StateFolder,
  publish: () => Promise<() => Promise<void>>,
  signal: AbortSignal,
): Promise<void> {
  do {
    const withdraw = await publish();
    let usedAt = Date.now();
    while (Date.now() - usedAt < LINGER_MS && (await pause(5 * POLL_MS, signal))) {
      usedAt = (await hasGateways(folder)) ? Date.now() : usedAt;
    }
    await withdraw();
  } while (!signal.aborted && (await hasGateways(folder)));
}

/** Resolves, with its last words, if it ends. */
async function launch(folder: StateFolder): Promise<string> {
  const output = await open(folder.homeLog, 'a', 0o600);
  const { size } = await output.stat();
  // It gets nothing that was meant for the real server, and no outside server to run on.
  const env = Object.entries(process.env).filter(([name]) =>
    /^(PATH|HOME|TMPDIR|LANG|XDG_\w+|PIP_\w+|\w*_PROXY|SSL_CERT_\w+|NODE_EXTRA_CA_CERTS|COUNTERSIGN_(TEMPORAL_BIN|HISTORY_KEY|PUBLIC_URL))$/i.test(
      name,
    ),
  );
  const args = [inPackage(MANIFEST.bin.countersign), 'dev', '--dir', folder.root, '--for-gateways'];
  const child = spawn(process.execPath, args, {
    cwd: folder.root,
    env: Object.fromEntries(env),
    detached: true,
    stdio: ['ignore', 'ignore', output.fd],
  });
  child.unref();
  const ended = once(child, 'exit');
  await output.close();
  await ended;
  return Buffer.from((await readIfPresent(folder.homeLog)) ?? '')
    .subarray(size)
    .toString()
    .trim();
}

export async function joinHomeStack(): Promise<DevApi> {
  const folder = homeFolder();
  await createStateFolder(folder);
  await mkdir(folder.gateways, { recursive: true });
  writeRecord(folder.gateways, { role: 'owner', ...identifySelf() });

  let launched: Promise<string> | undefined;
  for (const giveUpAt = Date.now() + PATIENCE_MS; Date.now() < giveUpAt;) {
    const found = await findDevApi(folder.root);
    if (found) {
      return found;
    }
    const lastWords = await Promise.race([
      (launched ??= launch(folder)),
      sleep(POLL_MS, undefined),
    ]);
    if (lastWords !== undefined && !lastWords.includes('is in use by a running stack')) {
      throw stackFailed(`The stack in ${folder.root} did not start. ${lastWords}`);
    }
    if (lastWords !== undefined) {
      launched = undefined;
      await sleep(10 * POLL_MS);
    }
  }
  throw stackFailed(`The stack in ${folder.root} did not become ready. See ${folder.homeLog}`);
}
