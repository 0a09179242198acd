import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CountersignError, messageOf } from '../../contracts/errors.js';

function guard<Result>(work: () => Result): Result {
  try {
    return work();
  } catch (cause) {
    const why = messageOf(cause).split(',')[0];
    const message = `The audit cannot keep its notes in ${tmpdir()}: ${why}. Set TMPDIR to a folder with room.`;
    throw new CountersignError('FILE_INVALID', message, { cause });
  }
}

/** A temporary file that loses its name at once, so it is gone with the process, however that ends. */
export class ScratchFile {
  readonly #descriptor: number;

  constructor() {
    const path = join(tmpdir(), `countersign-audit-${randomUUID()}`);
    this.#descriptor = guard(() => openSync(path, 'wx+', 0o600));
    guard(() => unlinkSync(path));
  }

  /** Fills `target`. What was never written reads as zeros. */
  read(target: Buffer, position: number): Buffer {
    const length = guard(() => readSync(this.#descriptor, target, 0, target.length, position));
    return target.fill(0, length);
  }

  write(bytes: Buffer, position: number): void {
    for (let done = 0; done < bytes.length;) {
      done += guard(() =>
        writeSync(this.#descriptor, bytes, done, bytes.length - done, position + done),
      );
    }
  }

  close(): void {
    closeSync(this.#descriptor);
  }
}
