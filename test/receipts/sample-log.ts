/** A small log in memory, the same on every run. Its proofs come from the reference tree. */
import { toBase64, utf8 } from '../../receipts/bytes.js';
import { signCheckpoint } from '../../receipts/checkpoint.js';
import { leafOf, signHeader } from '../../receipts/entry.js';
import { fieldDigest, fieldsRoot } from '../../receipts/fields.js';
import { keyIdOf, toJwk } from '../../receipts/keys.js';
import { native } from '../../receipts/native.js';
import { signVote, voteDigest } from '../../receipts/votes.js';
import { auditPath, subproof, treeHash } from './reference-tree.js';

export const ORIGIN = 'countersign.test/shop';
export const EPISODE = `ep_${'a'.repeat(32)}`;
export const PLAN = {
  summary: 'Refund Zoë',
  actions: [{ type: 'refund', params: { amount: 50 } }],
};
export const RUNTIME = { version: '0.1.0', hash: 'c0de' };

export const signerNamed = (name) => native.signer(native.sha256(utf8(name)));
export const jwkOf = (signer) => toJwk(signer.publicKey);
export const [first, second, third, stranger, alice] = ['1', '2', '3', 'stranger', 'alice'].map(
  signerNamed,
);

const saltOf = (name) => toBase64(native.sha256(utf8(name)).subarray(0, 16));
const mapValues = (record, change) =>
  Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(name, value)]));

export const sealedAt = (index) => new Date(Date.UTC(2026, 0, 1, 0, index)).toISOString();

export class SampleLog {
  entries: any[] = [];

  constructor(
    public signer = first,
    public origin = ORIGIN,
  ) {
    this.append('key', { event: 'created', key: jwkOf(signer) });
  }

  /** Returns the new entry's index. */
  append(kind, body, { signer = this.signer, ...overrides }: any = {}) {
    const index = this.entries.length;
    const digests = mapValues(body, (name, value) => fieldDigest(native, saltOf(name), value));
    const header = {
      format: 'countersign/1',
      kind,
      id: kind === 'episode' ? EPISODE : `${kind}-${index}`,
      log: this.origin,
      index,
      sealedAt: sealedAt(index),
      keyId: keyIdOf(native, signer.publicKey),
      root: fieldsRoot(native, digests),
      chain: `chain-${index}`,
      ...overrides,
    };
    const signature = signHeader(signer, header);
    this.entries.push({ header, signature, body, salts: mapValues(body, saltOf), withheld: {} });
    return index;
  }

  /** Appends to the chain of an earlier entry. */
  follow(index, kind, body, overrides = {}) {
    const entry = this.entries[index];
    const previous = toBase64(treeHash([leafOf(entry)]));
    return this.append(kind, body, { chain: entry.header.chain, previous, ...overrides });
  }

  episode(body = {}, overrides = {}) {
    const usual = { input: { name: 'Zoë' }, plan: PLAN, runtime: RUNTIME, outcome: 'verified' };
    return this.append('episode', { ...usual, votes: [], ...body }, overrides);
  }

  rotate(successor, signer = this.signer) {
    this.signer = successor;
    return this.append('key', { event: 'rotated', key: jwkOf(successor) }, { signer });
  }

  principal(event = 'created', changes = {}, overrides = {}) {
    const principal = { id: 'alice', publicKey: toBase64(alice.publicKey), roles: ['lead'] };
    return this.append('principal', { event, principal: { ...principal, ...changes } }, overrides);
  }

  leaves(size = this.entries.length) {
    return this.entries.slice(0, size).map(leafOf);
  }

  checkpoint(size = this.entries.length, signer = this.signer) {
    const root = treeHash(this.leaves(size));
    return signCheckpoint(native, signer, { origin: this.origin, size, root });
  }

  /** `keys` are the indexes of supporting entries, and `saved` the size of an auditor's checkpoint. */
  receipt(index, { size = this.entries.length, signer = this.signer, keys, saved }: any = {}) {
    const proof: any = {
      checkpoint: this.checkpoint(size, signer),
      path: auditPath(index, this.leaves(size)).map(toBase64),
    };
    if (saved) {
      const path = subproof(Math.min(saved, size), this.leaves(Math.max(saved, size)));
      proof.consistency = { size: saved, path: path.map(toBase64) };
    }
    if (keys) {
      proof.keys = keys.map((key) => this.receipt(key, { size, signer }));
    }
    return JSON.parse(JSON.stringify({ ...this.entries[index], proof }));
  }
}

export function sampleVote(options: any = {}) {
  const { signer = alice, episode = EPISODE, field = 'plan', value = PLAN, ...changes } = options;
  const signed = {
    round: 1,
    policyHash: 'f00d',
    fieldDigest: fieldDigest(native, saltOf(field), value),
  };
  const digest = voteDigest(native, { ...signed, log: ORIGIN, episode });
  return {
    ...signed,
    act: 'approve',
    field,
    digest,
    voter: { id: 'alice', roles: ['lead'] },
    signedBy: 'voter',
    publicKey: toBase64(signer.publicKey),
    signature: signVote(signer, 'approve', digest),
    at: sealedAt(5),
    ...changes,
  };
}

/** An approved episode after one rotation, with all that is needed for every check to pass. */
export function fullSample() {
  const log = new SampleLog();
  const principal = log.principal();
  const earlier = log.episode({}, { id: 'earlier' });
  const rotation = log.rotate(second);
  const body = { input: { name: 'Zoë' }, plan: PLAN, runtime: RUNTIME, votes: [sampleVote()] };
  const index = log.follow(earlier, 'episode', { ...body, outcome: 'verified' });
  log.episode({}, { id: 'later' });
  return {
    receipt: log.receipt(index, { keys: [principal, rotation], saved: 5 }),
    options: {
      keys: jwkOf(first),
      checkpoint: log.checkpoint(5),
      runtime: RUNTIME,
      previous: log.receipt(earlier),
    },
  };
}
