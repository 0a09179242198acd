import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { promisify } from 'node:util';
import proto from '@temporalio/proto';
import { inject } from 'vitest';
import { env } from './setup.js';

export const newKey = () => randomBytes(32).toString('base64');

/** A workflow's history, in the bytes that Temporal stores. */
export async function rawHistory(temporal, id) {
  const history = await temporal.workflow.getHandle(id).fetchHistory();
  return Buffer.from(proto.temporal.api.history.v1.History.encode(history).finish());
}

/** Whether the text is there as it is, in hexadecimal, or in base64 at any of its three alignments. */
export function holdsTrace(bytes: Buffer, text: string) {
  const inBase64 = [0, 1, 2].map((skip) =>
    Buffer.from(text.slice(skip)).toString('base64').slice(0, -4),
  );
  return [text, Buffer.from(text).toString('hex'), ...inBase64].some((form) =>
    bytes.includes(form),
  );
}

/** Runs the real Temporal CLI on the tests' server, and gives what it prints. */
export async function temporalCli(home, ...args) {
  const variables = { HOME: home, TEMPORAL_ADDRESS: env.TEMPORAL_ADDRESS };
  const binary = inject('temporalBinary' as never);
  return (await promisify(execFile)(binary, args, { env: variables })).stdout;
}
