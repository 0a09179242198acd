import { createHmac } from 'node:crypto';
import type { Payload, PayloadCodec, SerializationContext } from '@temporalio/common';
import { decrypt, encrypt } from '../receipts/cipher.js';
import {
  ENCRYPTED_ENCODING,
  fieldOf,
  isEncrypted,
  KEY_ID_FIELD,
  keyFault,
} from '../workflows/locked-payloads.js';
import { payloadFromJson, payloadToJson, type PayloadJson } from './payload-json.js';

const KEY_ID_LENGTH = 16;
const LINE_END = '\n';

export type LockedListener = (message: string, workflowId?: string) => void;

function idOf(key: Buffer): string {
  const digest = createHmac('sha256', key).update('countersign history key id').digest('hex');
  return digest.slice(0, KEY_ID_LENGTH);
}

/** One line of metadata and then the data, which base64 would make a third longer. */
function pack({ metadata, data }: Payload): Buffer {
  const head = JSON.stringify(payloadToJson({ metadata }));
  return Buffer.concat([Buffer.from(head + LINE_END), data ?? Buffer.alloc(0)]);
}

function unpack(packed: Buffer): Payload {
  const end = packed.indexOf(LINE_END);
  const head = JSON.parse(packed.toString('utf8', 0, end)) as PayloadJson;
  return { ...payloadFromJson(head), data: packed.subarray(end + 1) };
}

function lock(payload: Payload, id: string, key: Buffer): Payload {
  return {
    metadata: { encoding: Buffer.from(ENCRYPTED_ENCODING), [KEY_ID_FIELD]: Buffer.from(id) },
    data: encrypt(key, pack(payload), ''),
  };
}

function unlock({ data }: Payload, key: Buffer): Payload | undefined {
  try {
    const packed = decrypt(key, data ?? Buffer.alloc(0), '');
    return packed && unpack(packed);
  } catch {
    return undefined;
  }
}

/**
 * Encrypts with the first key, if there is one, and decrypts with any. It leaves alone a payload that
 * is plain or that it cannot decrypt, because it cannot tell a stranger's signal from an activity's
 * result. The payload converters can, and they decide.
 */
export class HistoryCodec implements PayloadCodec {
  readonly #keys: Map<string, Buffer>;
  readonly #onLocked?: LockedListener;

  constructor(keys: Buffer[], onLocked?: LockedListener) {
    this.#keys = new Map(keys.map((key) => [idOf(key), key]));
    this.#onLocked = onLocked;
  }

  encode(payloads: Payload[]): Promise<Payload[]> {
    const [first] = this.#keys;
    return Promise.resolve(first ? payloads.map((each) => lock(each, ...first)) : payloads);
  }

  decode(payloads: Payload[], context?: SerializationContext): Promise<Payload[]> {
    return Promise.resolve(
      payloads.map((each) => (isEncrypted(each) ? this.#open(each, context) : each)),
    );
  }

  #open(payload: Payload, context?: SerializationContext): Payload {
    const key = this.#keys.get(fieldOf(payload, KEY_ID_FIELD));
    const opened = key && unlock(payload, key);
    if (opened === undefined) {
      const workflowId = context?.type === 'nexus' ? undefined : context?.workflowId;
      this.#onLocked?.(keyFault(payload).message, workflowId);
    }
    return opened ?? payload;
  }
}
