import { ownMember, type JsonObject } from '../../contracts/json.js';
import { canonicalJson } from '../../receipts/canonical.js';
import { fieldDigest, fieldsRoot, newSalt } from '../../receipts/fields.js';
import { native } from '../../receipts/native.js';

export interface DraftOptions {
  kind: string;
  /** Unique in the tenant's log. */
  id: string;
  /** Left out, the entry starts a chain of its own, named by its id. */
  chain?: string;
  /** Members that are `undefined` are left out. */
  body: Record<string, unknown>;
  /** Salts that a vote has already signed over. The other fields get fresh ones. */
  salts?: Record<string, string>;
}

/** An entry that lacks only its place in the log. Making one needs no lock. */
export interface Draft {
  kind: string;
  id: string;
  chain?: string;
  root: string;
  body: JsonObject;
  salts: Record<string, string>;
  /** Canonical JSON of `{name: [salt, value]}`. */
  fields: string;
}

export type SaltedFields = Record<string, [salt: string, value: JsonObject[string]]>;

export function splitFields(fields: string): Pick<Draft, 'body' | 'salts'> {
  const members = Object.entries(JSON.parse(fields) as SaltedFields);
  return {
    body: Object.fromEntries(members.map(([name, [, value]]) => [name, value])),
    salts: Object.fromEntries(members.map(([name, [salt]]) => [name, salt])),
  };
}

export function draftEntry({ body, salts, ...identity }: DraftOptions): Draft {
  const salted: Record<string, [string, unknown]> = {};
  const digests: Record<string, string> = {};
  for (const [name, value] of Object.entries(body)) {
    if (value !== undefined) {
      const salt = ownMember(salts, name) ?? newSalt(native);
      salted[name] = [salt, value];
      digests[name] = fieldDigest(native, salt, value);
    }
  }
  const fields = canonicalJson(salted);
  // Read back from the stored bytes, so that the first receipt is the same as every later copy.
  return { ...identity, ...splitFields(fields), fields, root: fieldsRoot(native, digests) };
}

export function newEntryId(kind: string): string {
  return `${kind}_${Buffer.from(native.randomBytes(16)).toString('hex')}`;
}
