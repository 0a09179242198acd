import { RECEIPT_LIMITS } from '../contracts/limits.js';
import { assert, CountersignError } from '../contracts/errors.js';
import { originSchema } from '../contracts/schemas/receipt.js';
import { concatBytes, equalBytes, fromBase64, toBase64, utf8 } from './bytes.js';
import { isSize, type TreeHead } from './merkle.js';
import type { Primitives, Signer } from './primitives.js';

export interface LogHead extends TreeHead {
  origin: string;
}

export interface Checkpoint extends LogHead {
  /** Each one is a key's hint, then a signature. Lines under other names, from witnesses, are left out. */
  signatures: Uint8Array[];
}

const HINT_BYTES = 4;
const ED25519_ALGORITHM = 0x01;
/** As many as C2SP requires a verifier to accept. */
const MAX_SIGNATURES = 16;
const SIGNATURE_LINE = /^— ([^\s+]+) (\S{8,})$/;

function signedText({ origin, size, root }: LogHead): string {
  return `${origin}\n${size}\n${toBase64(root)}\n`;
}

/** What C2SP calls the key id. It picks a key, and proves nothing. */
export function keyHint(primitives: Primitives, origin: string, publicKey: Uint8Array): Uint8Array {
  const input = concatBytes(utf8(`${origin}\n`), Uint8Array.of(ED25519_ALGORITHM), publicKey);
  return primitives.sha256(input).subarray(0, HINT_BYTES);
}

/** What a checkpoint's signature is over. */
export function checkpointBytes(head: LogHead): Uint8Array {
  return utf8(signedText(head));
}

export function withSignature(
  primitives: Primitives,
  head: LogHead,
  publicKey: Uint8Array,
  signature: Uint8Array,
): string {
  assert(originSchema.safeParse(head.origin).success, 'an origin holds no space and no "+"');
  const hint = keyHint(primitives, head.origin, publicKey);
  return `${signedText(head)}\n— ${head.origin} ${toBase64(concatBytes(hint, signature))}\n`;
}

export function signCheckpoint(primitives: Primitives, signer: Signer, head: LogHead): string {
  return withSignature(primitives, head, signer.publicKey, signer.sign(checkpointBytes(head)));
}

function malformed(fault: string): CountersignError {
  return new CountersignError('RECEIPT_INVALID', `The checkpoint is malformed: ${fault}.`);
}

function decodeLine(base64: string, line: number): Uint8Array {
  try {
    return fromBase64(base64);
  } catch {
    throw malformed(`line ${line} does not hold padded base64`);
  }
}

function parseSignatures(lines: string[], origin: string): Uint8Array[] {
  if (lines.length === 0 || lines.length > MAX_SIGNATURES) {
    throw malformed(`it must have from 1 to ${MAX_SIGNATURES} signature lines`);
  }
  return lines.flatMap((line, position) => {
    const lineNumber = 5 + position;
    const [, name, base64] = SIGNATURE_LINE.exec(line) ?? [];
    if (base64 === undefined) {
      throw malformed(`line ${lineNumber} must be an em dash, a name and a signature`);
    }
    const signature = decodeLine(base64, lineNumber);
    return name === origin ? [signature] : [];
  });
}

/** Reads the exact C2SP form, and checks no signature. Throws `RECEIPT_INVALID`. */
export function parseCheckpoint(text: string): Checkpoint {
  if (text.length > RECEIPT_LIMITS.checkpointBytes) {
    throw malformed(`it is larger than ${RECEIPT_LIMITS.checkpointBytes / 1024} KiB`);
  }
  const [origin = '', digits = '', base64 = '', gap, ...rest] = text.split('\n');
  if (!originSchema.safeParse(origin).success) {
    throw malformed('line 1 must be the origin of a log');
  }
  const size = Number(digits);
  if (!isSize(size) || String(size) !== digits) {
    throw malformed('line 2 must be a size in decimal, below 2^53');
  }
  const root = decodeLine(base64, 3);
  if (root.length !== 32) {
    throw malformed('line 3 must be a root of 32 bytes');
  }
  if (gap !== '' || rest.pop() !== '') {
    throw malformed('line 4 must be empty, and the last line must end in a newline');
  }
  return { origin, size, root, signatures: parseSignatures(rest, origin) };
}

/** The commands print a checkpoint as the member of an object, when they are asked for JSON. */
function unwrapped(text: string): string {
  try {
    const { checkpoint } = JSON.parse(text) as { checkpoint?: unknown };
    return typeof checkpoint === 'string' ? checkpoint : text;
  } catch {
    return text;
  }
}

/**
 * Reads a checkpoint that a person kept. Editors and shells change the white space around its lines,
 * which is safe to undo, because no line can begin or end with any.
 */
export function parseSavedCheckpoint(text: string): Checkpoint {
  const lines = unwrapped(text.trim())
    .trim()
    .split(/\r\n?|\n/);
  return parseCheckpoint(lines.map((line) => `${line.trim()}\n`).join(''));
}

export function verifyCheckpoint(
  primitives: Primitives,
  checkpoint: Checkpoint,
  publicKey: Uint8Array,
): boolean {
  const hint = keyHint(primitives, checkpoint.origin, publicKey);
  const line = checkpoint.signatures.find((bytes) =>
    equalBytes(bytes.subarray(0, HINT_BYTES), hint),
  );
  return (
    line !== undefined &&
    primitives.verify(publicKey, checkpointBytes(checkpoint), line.subarray(HINT_BYTES))
  );
}
