import { ownMember, type JsonObject } from '../../contracts/json.js';
import { toBase64 } from '../../receipts/bytes.js';
import { canonicalJson } from '../../receipts/canonical.js';
import { fieldsRoot, newSalt } from '../../receipts/fields.js';
import { native } from '../../receipts/native.js';
import type { DataKey } from '../vault.js';

export interface DraftOptions {
  kind: string;
  /** Unique in the tenant's log. */
  id: string;
  /** Left out, the entry starts a chain of its own, named by its id. */
  chain?: string;
  /** What it can be looked up by. It is not part of the entry. */
  about?: string;
  /** Members that are `undefined` are left out. */
  body: Record<string, unknown>;
  /** Salts that a vote has already signed over. The other fields get fresh ones. */
  salts?: Record<string, string>;
  /** Which fields are stored encrypted, and go with an erasure. `json` is a field's canonical text. */
  personal?: { key: DataKey; includes(name: string, json: string): boolean };
}

/** The columns of an entry's row in `entry_fields`. */
export interface StoredFields {
  fields: string;
  personal: Record<string, string> | null;
  digests: Record<string, string> | null;
}

/** An entry that lacks only its place in the log. Making one needs no lock. */
export interface Draft extends Pick<DraftOptions, 'kind' | 'id' | 'chain' | 'about'> {
  root: string;
  body: JsonObject;
  salts: Record<string, string>;
  stored: StoredFields;
  dataKeyId: string | null;
}

export type Fields = Pick<Draft, 'body' | 'salts'>;
type Salted = [salt: string, value: JsonObject[string]];

function split(members: [string, Salted][]): Fields {
  members.sort(([one], [other]) => (one < other ? -1 : 1));
  return {
    body: Object.fromEntries(members.map(([name, [, value]]) => [name, value])),
    salts: Object.fromEntries(members.map(([name, [salt]]) => [name, salt])),
  };
}

function fieldPlace(id: string, name: string): string {
  return `entry_fields/${id}/${name}`;
}

/** `key` is asked for only if there is something to decrypt. */
export function openFields(
  id: string,
  { fields, personal }: Pick<StoredFields, 'fields' | 'personal'>,
  key: () => DataKey,
): Fields {
  const members = Object.entries(JSON.parse(fields) as Record<string, Salted>);
  if (personal !== null) {
    const opened = key();
    for (const [name, base64] of Object.entries(personal)) {
      members.push([name, opened.unpack(Buffer.from(base64, 'base64'), fieldPlace(id, name))]);
    }
  }
  return split(members);
}

export function draftEntry({ body, salts, personal, ...identity }: DraftOptions): Draft {
  const members: [string, Salted][] = [];
  const digests: Record<string, string> = {};
  const clear: string[] = [];
  const encrypted: [name: string, base64: string][] = [];
  for (const name of Object.keys(body).sort()) {
    if (body[name] === undefined) {
      continue;
    }
    const json = canonicalJson(body[name]);
    const salted = `["${ownMember(salts, name) ?? newSalt(native)}",${json}]`;
    const bytes = Buffer.from(salted);
    digests[name] = toBase64(native.sha256(bytes));
    // Read back from the stored bytes, so that the first receipt is the same as every later copy.
    members.push([name, JSON.parse(salted) as Salted]);
    if (personal?.includes(name, json)) {
      const place = fieldPlace(identity.id, name);
      encrypted.push([name, personal.key.encrypt(bytes, place).toString('base64')]);
    } else {
      clear.push(`${JSON.stringify(name)}:${salted}`);
    }
  }
  const hasPersonal = encrypted.length > 0;
  const stored = {
    fields: `{${clear.join(',')}}`,
    personal: hasPersonal ? Object.fromEntries(encrypted) : null,
    digests: hasPersonal
      ? Object.fromEntries(encrypted.map(([name]) => [name, digests[name] ?? '']))
      : null,
  };
  const dataKeyId = hasPersonal ? (personal?.key.id ?? null) : null;
  return { ...identity, ...split(members), stored, dataKeyId, root: fieldsRoot(native, digests) };
}

export function newEntryId(kind: string): string {
  return `${kind}_${Buffer.from(native.randomBytes(16)).toString('hex')}`;
}

/** An id that follows from `parts`, so that a second attempt finds the entry of the first. */
export function derivedEntryId(kind: string, parts: unknown): string {
  const digest = native.sha256(Buffer.from(canonicalJson(parts)));
  return `${kind}_${Buffer.from(digest).toString('hex', 0, 16)}`;
}
