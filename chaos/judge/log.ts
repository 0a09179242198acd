import { createHash } from 'node:crypto';
import canonicalize from 'canonicalize';
import {
  verifyReceipt,
  type PublicJwk,
  type Receipt,
  type VerifyOptions,
} from 'countersign/verify';

export interface Log {
  entries: Receipt[];
  /** As they were before the first fault. */
  keys: { keys: PublicJwk[] };
  /** Checkpoints from during the run, each with a receipt from its end that proves consistency. */
  saved: { checkpoint: string; link?: Receipt }[];
  /** The receipts that callers were given. */
  handedOut: Receipt[];
}

function sha256(...parts: Buffer[]): Buffer {
  return createHash('sha256').update(Buffer.concat(parts)).digest();
}

function leafHashOf({ header, signature }: Receipt): Buffer {
  return sha256(Buffer.of(0), Buffer.from(canonicalize({ header, signature }) ?? ''));
}

/** RFC 6962, written the slow and obvious way, so that it shares no mistake with the product's. */
function rootOf(leaves: Buffer[]): Buffer {
  if (leaves.length <= 1) {
    return leaves[0] ?? sha256();
  }
  const split = 2 ** Math.floor(Math.log2(leaves.length - 1));
  return sha256(Buffer.of(1), rootOf(leaves.slice(0, split)), rootOf(leaves.slice(split)));
}

function failuresOf(receipt: Receipt | undefined, options: VerifyOptions): string | undefined {
  const { valid, checks } = verifyReceipt(receipt, options);
  const failed = checks.filter(({ status }) => status === 'fail');
  return valid ? undefined : failed.map(({ name, detail }) => `${name}: ${detail}`).join(' ');
}

function* checkEntries({ entries, keys }: Log): Generator<string> {
  const chainEnds = new Map<string, Receipt>();
  const ids = new Set<string>();
  for (const [place, entry] of entries.entries()) {
    const { index, id, chain } = entry.header;
    const previous = chainEnds.get(chain);
    if (index !== place) {
      yield `Entry ${index} is in place ${place}.`;
    }
    if (ids.has(id)) {
      yield `Entry ${index} is a second one for ${id}.`;
    }
    if (previous === undefined && entry.header.previous !== undefined) {
      yield `Entry ${index} follows an entry that is not in the log.`;
    }
    const failures = failuresOf(entry, { keys, previous });
    if (failures !== undefined) {
      yield `Entry ${index} does not verify. ${failures}`;
    }
    chainEnds.set(chain, entry);
    ids.add(id);
  }
}

function* checkTree({ entries, keys, saved }: Log): Generator<string> {
  const leaves = entries.map(leafHashOf);
  const newest = entries.at(-1)?.proof.checkpoint ?? '';
  for (const checkpoint of [newest, ...saved.map((each) => each.checkpoint)]) {
    const [, size, root] = checkpoint.split('\n');
    if (rootOf(leaves.slice(0, Number(size))).toString('base64') !== root) {
      yield `The entries do not give the root of the checkpoint of size ${size}.`;
    }
  }
  if (saved.length === 0) {
    yield 'No checkpoint was saved.';
  }
  for (const { checkpoint, link } of saved) {
    const failures = failuresOf(link, { keys, checkpoint });
    if (failures !== undefined) {
      yield `The log is not consistent with a saved checkpoint. ${failures}`;
    }
  }
}

function* checkHandedOut({ entries, handedOut }: Log): Generator<string> {
  for (const { header, signature } of handedOut) {
    if (entries[header.index]?.signature !== signature) {
      yield `The receipt that a caller got for ${header.id} is not in the log.`;
    }
  }
}

/** All that is wrong with the log itself. */
export function auditLog(log: Log): string[] {
  return [...checkEntries(log), ...checkTree(log), ...checkHandedOut(log)];
}
