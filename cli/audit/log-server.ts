import type { z } from 'zod';
import { RECEIPT_LIMITS } from '../../contracts/limits.js';
import { CountersignError, messageOf } from '../../contracts/errors.js';
import { parseOrRefuse } from '../../contracts/schemas/fields.js';
import {
  consistencyProofSchema,
  keyHistorySchema,
  type KeyHistory,
} from '../../contracts/schemas/log.js';
import type { Prover } from '../../receipts/audit/extension.js';
import { parseCheckpoint } from '../../receipts/checkpoint.js';
import { parseJsonText } from '../../receipts/json-text.js';
import type { Api, ApiCall } from '../api.js';

const BODY_TIMEOUT_MS = 60_000;
const MAX_BODY_BYTES = RECEIPT_LIMITS.receiptBytes;
const ANSWER = "The server's answer";

function unavailable(cause: unknown): CountersignError {
  const message = `${ANSWER} cannot be used. ${messageOf(cause)}`;
  return new CountersignError('SERVER_UNAVAILABLE', message, { cause });
}

/** What `watch` asks of the server that it distrusts. Each answer is bounded in size and in time. */
export class LogServer implements Prover {
  readonly #api: Api;

  constructor(api: Api) {
    this.#api = api;
  }

  async checkpoint(): Promise<string> {
    const text = await this.#text('/v1/log/checkpoint');
    try {
      parseCheckpoint(text);
    } catch (cause) {
      throw unavailable(cause);
    }
    return text;
  }

  async consistency(from: number, to: number): Promise<string[]> {
    const call = { query: { from, to } };
    return (await this.#json('/v1/log/proofs/consistency', call, consistencyProofSchema)).path;
  }

  keyHistory(size: number): Promise<KeyHistory> {
    return this.#json('/v1/log/proofs/keys', { query: { size } }, keyHistorySchema);
  }

  async #json<Reply>(path: string, call: ApiCall, schema: z.ZodType<Reply>): Promise<Reply> {
    const code = 'SERVER_UNAVAILABLE';
    const source = { subject: ANSWER, code, maxBytes: MAX_BODY_BYTES } as const;
    return parseOrRefuse(schema, parseJsonText(await this.#text(path, call), source), ANSWER, code);
  }

  async #text(path: string, call?: ApiCall): Promise<string> {
    const { body } = await this.#api.open(path, call);
    const signal = AbortSignal.timeout(BODY_TIMEOUT_MS);
    let text = '';
    try {
      for await (const part of body?.pipeThrough(new TextDecoderStream(), { signal }) ?? []) {
        text += part;
        if (text.length > MAX_BODY_BYTES) {
          throw new Error(`It is larger than ${MAX_BODY_BYTES / 2 ** 20} MiB.`);
        }
      }
    } catch (cause) {
      throw unavailable(cause);
    }
    return text;
  }
}
