import { equal, ok } from 'node:assert/strict';
import { readdir, readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { fromBase64, toBase64, toHex } from '../receipts/bytes.js';
import {
  keyHint,
  parseCheckpoint,
  signCheckpoint,
  verifyCheckpoint,
} from '../receipts/checkpoint.js';
import { appendLeaves, leafHash, rootOf } from '../receipts/merkle.js';
import type { Primitives } from '../receipts/primitives.js';
import { runOnBoth, type CaseResult } from './suite.js';

interface TestLog {
  origin: string;
  hint: string;
  publicKey: Uint8Array;
  leaves: string[];
}

async function readLog(directory: string): Promise<TestLog> {
  const verifierKey = await readFile(join(directory, 'log.vkey'), 'utf8');
  const leaves = await readFile(join(directory, 'leaves.txt'), 'utf8');
  // The base64 may hold plus signs of its own. Its first byte names the algorithm.
  const [origin = '', hint = '', ...key] = verifierKey.trim().split('+');
  const publicKey = fromBase64(key.join('+')).subarray(1);
  return { origin, hint, publicKey, leaves: leaves.split('\n') };
}

function checkOne(primitives: Primitives, log: TestLog, size: number, text: string): void {
  const { origin, publicKey } = log;
  const checkpoint = parseCheckpoint(text);
  equal(toHex(keyHint(primitives, origin, publicKey)), log.hint);
  ok(verifyCheckpoint(primitives, checkpoint, publicKey), 'its signature was refused');
  const altered = { ...checkpoint, size: size + 1 };
  ok(!verifyCheckpoint(primitives, altered, publicKey), 'an altered copy was accepted');

  const leaves = log.leaves.slice(0, size).map((leaf) => leafHash(primitives, leaf));
  const root = rootOf(primitives, appendLeaves(primitives, [], leaves).frontier);
  equal(toBase64(checkpoint.root), toBase64(root));

  // The private key is not in the data, so the writer is given the signature that was published.
  const signature = checkpoint.signatures[0]?.subarray(-64) ?? new Uint8Array();
  const signer = {
    publicKey,
    sign(message: Uint8Array): Uint8Array {
      ok(primitives.verify(publicKey, message, signature), 'we would sign other bytes');
      return signature;
    },
  };
  equal(signCheckpoint(primitives, signer, { origin, size, root }), text);
}

/** The test log of transparency-dev/tessera: each checkpoint is read, verified and written again. */
export async function checkpoints(dataDirectory: string): Promise<CaseResult[]> {
  const directory = join(dataDirectory, 'checkpoint');
  const log = await readLog(directory);
  const files = (await readdir(directory)).filter((file) => /^checkpoint\.\d+$/.test(file));
  const results: CaseResult[] = [];
  for (const file of files) {
    const text = await readFile(join(directory, file), 'utf8');
    const size = Number(extname(file).slice(1));
    results.push(...runOnBoth(file, (primitives) => checkOne(primitives, log, size, text)));
  }
  return results;
}
