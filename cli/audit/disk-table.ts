import { hash, randomUUID } from 'node:crypto';
import type { Ledger } from '../../receipts/audit/ledger.js';
import { ScratchFile } from './scratch-file.js';
import { ValueFile } from './value-file.js';

/** A slot is the digest of a key, the place and the length of its value, and a mark that it is taken. */
const DIGEST_BYTES = 20;
const PLACE = { at: 20, bytes: 6 };
const LENGTH_AT = 26;
const TAKEN_AT = 30;
const SLOT_BYTES = 32;
const BUCKET_BYTES = 64 * SLOT_BYTES;

interface Place {
  key: string;
  digest: Buffer;
  /** The key's own, or else a free one. */
  slot: Buffer;
  /** Of the slot, in the file. */
  position: number;
}

function* slotsOf(bucket: Buffer): Generator<Buffer> {
  for (let at = 0; bucket[at + TAKEN_AT]; at += SLOT_BYTES) {
    yield bucket.subarray(at, at + SLOT_BYTES);
  }
}

/** A hash table in two temporary files, which holds one bucket in memory. It doubles when one is full. */
export class DiskTable implements Ledger {
  readonly #buckets = new ScratchFile();
  readonly #values = new ValueFile();
  /** Whoever wrote the log cannot choose keys that collide, or that crowd one bucket. */
  readonly #salt = randomUUID();
  readonly #bucket = Buffer.alloc(BUCKET_BYTES);
  #bucketCount = 1;
  /** The key whose bucket is loaded. A `set` mostly follows a `get` of the same key. */
  #loaded?: Place;

  get(key: string): string | undefined {
    const { slot } = this.#locate(key);
    return slot[TAKEN_AT] ? this.#valueOf(slot) : undefined;
  }

  set(key: string, value: string): void {
    const { digest, slot, position } = this.#locate(key);
    const { place, length } = this.#values.append(value);
    digest.copy(slot, 0, 0, DIGEST_BYTES);
    slot.writeUIntLE(place, PLACE.at, PLACE.bytes);
    slot.writeUInt32LE(length, LENGTH_AT);
    slot[TAKEN_AT] = 1;
    this.#buckets.write(slot, position);
  }

  *values(): Generator<string> {
    const bucket = Buffer.alloc(BUCKET_BYTES);
    for (let number = 0; number < this.#bucketCount; number++) {
      for (const slot of slotsOf(this.#buckets.read(bucket, number * BUCKET_BYTES))) {
        yield this.#valueOf(slot);
      }
    }
  }

  close(): void {
    this.#buckets.close();
    this.#values.close();
  }

  #digestOf(key: string): Buffer {
    // As JSON, two keys that differ in half a surrogate pair stay apart in UTF-8.
    return Buffer.from(hash('sha256', this.#salt + JSON.stringify(key), 'binary'), 'binary');
  }

  #homeOf(digest: Buffer): number {
    return digest.readUInt32LE(0) % this.#bucketCount;
  }

  #locate(key: string): Place {
    if (this.#loaded?.key === key) {
      return this.#loaded;
    }
    const digest = this.#digestOf(key);
    let at = this.#seek(digest);
    while (at === undefined) {
      this.#double();
      at = this.#seek(digest);
    }
    const slot = this.#bucket.subarray(at, at + SLOT_BYTES);
    this.#loaded = { key, digest, slot, position: this.#homeOf(digest) * BUCKET_BYTES + at };
    return this.#loaded;
  }

  /** Loads a key's bucket, and gives the offset of its slot, or else of a free one. */
  #seek(digest: Buffer): number | undefined {
    const bucket = this.#buckets.read(this.#bucket, this.#homeOf(digest) * BUCKET_BYTES);
    const last = DIGEST_BYTES - 1;
    for (let at = 0; at < BUCKET_BYTES; at += SLOT_BYTES) {
      const isSame =
        bucket[at + last] === digest[last] &&
        digest.compare(bucket, at, at + DIGEST_BYTES, 0, DIGEST_BYTES) === 0;
      if (isSame || bucket[at + TAKEN_AT] === 0) {
        return at;
      }
    }
    return undefined;
  }

  #valueOf(slot: Buffer): string {
    return this.#values.read(slot.readUIntLE(PLACE.at, PLACE.bytes), slot.readUInt32LE(LENGTH_AT));
  }

  /** Each bucket keeps about half of its slots, and passes the rest to a new one. */
  #double(): void {
    const count = this.#bucketCount;
    this.#bucketCount *= 2;
    for (let number = 0; number < count; number++) {
      const slots = [...slotsOf(this.#buckets.read(this.#bucket, number * BUCKET_BYTES))];
      for (const home of [number, number + count]) {
        const own = slots.filter((slot) => this.#homeOf(slot) === home);
        this.#buckets.write(Buffer.concat(own, BUCKET_BYTES), home * BUCKET_BYTES);
      }
    }
  }
}
