import type { Receipt } from 'countersign/client';
import type { Admin } from 'countersign/worker';
import { parseSavedCheckpoint } from '../../receipts/checkpoint.js';
import type { Log } from '../judge/log.js';

/** Keeps keys, checkpoints and receipts as the run goes, out of the reach of any crash. */
export class Auditor {
  readonly #admin: Admin;
  readonly #keys: Log['keys'];
  readonly #checkpoints: string[] = [];
  readonly #handedOut: Receipt[] = [];

  constructor(admin: Admin, keys: Log['keys']) {
    this.#admin = admin;
    this.#keys = keys;
  }

  keep(receipt: Receipt): void {
    this.#handedOut.push(receipt);
  }

  async saveCheckpoint(): Promise<void> {
    this.#checkpoints.push(await this.#admin.checkpoint());
  }

  async readLog(): Promise<Log> {
    const entries: Receipt[] = [];
    for await (const entry of this.#admin.entries()) {
      entries.push(entry);
    }
    const lastId = entries.at(-1)?.header.id ?? '';
    const saved: Log['saved'] = [];
    for (const checkpoint of this.#checkpoints) {
      const checkpointSize = parseSavedCheckpoint(checkpoint).size;
      // A log that has shrunk has no such proof, which the audit reports.
      const link = await this.#admin.receipt(lastId, { checkpointSize }).catch(() => undefined);
      saved.push({ checkpoint, link });
    }
    return { entries, keys: this.#keys, saved, handedOut: this.#handedOut };
  }
}
