/** Makes the published test vectors. What each must give is written here, and never taken from the verifier. */
import { toBase64, utf8 } from '../../receipts/bytes.js';
import { canonicalJson } from '../../receipts/canonical.js';
import { leafOf } from '../../receipts/entry.js';
import { fieldDigest, withhold } from '../../receipts/fields.js';
import { native } from '../../receipts/native.js';
import { treeHash } from '../receipts/reference-tree.js';
import {
  alice,
  EPISODE,
  first,
  jwkOf,
  ORIGIN,
  PLAN,
  SampleLog,
  sampleVote,
  second,
  stranger,
} from '../receipts/sample-log.js';

const hashOf = (text) => toBase64(native.sha256(utf8(text)));
const leafHash = (entry) => toBase64(treeHash([leafOf(entry)]));
const keysOf = (...signers) => ({ keys: signers.map(jwkOf) });
const changed = (value, change) => {
  const copy = structuredClone(value);
  change(copy);
  return copy;
};
const linesOf = (log) => log.entries.map((_, index) => log.receipt(index));

/** A key, a principal, an approved episode, a rotation, and a report in the episode's chain. */
function story({ vote = sampleVote(), outcome = 'verified' } = {}) {
  const log = new SampleLog();
  log.principal();
  log.episode({ votes: [vote], outcome });
  log.rotate(second);
  log.follow(2, 'outcome', { episode: EPISODE, result: 'success' });
  return log;
}

function compromised() {
  const log = new SampleLog();
  log.episode({}, { id: 'before' });
  const saved = log.checkpoint();
  log.episode({}, { id: 'after' });
  log.signer = second;
  log.append('key', { event: 'created', key: jwkOf(second) });
  log.append('key', { event: 'compromised', key: jwkOf(first) });
  return { log, trust: { keys: keysOf(first, second), checkpoint: saved } };
}

export function values() {
  const log = story();
  const { header, signature, body, salts } = log.entries[2];
  const [vote] = body.votes;
  const odd = { b: [1e21, 1e-7, -0, 10.5], a: 'é\n\u001f"', '\u{1F600}': null, '\uFB33': true };
  return {
    seed: toBase64(native.sha256(utf8('1'))),
    key: jwkOf(first),
    canonical: { value: odd, jcs: canonicalJson(odd) },
    fields: Object.keys(body)
      .sort()
      .map((name) => ({
        name,
        jcs: canonicalJson([salts[name], body[name]]),
        digest: fieldDigest(native, salts[name], body[name]),
      })),
    header: { root: header.root, jcs: canonicalJson(header), signature },
    leaf: { jcs: leafOf(log.entries[2]), hash: leafHash(log.entries[2]) },
    vote: {
      jcs: canonicalJson([ORIGIN, EPISODE, vote.round, vote.policyHash, vote.fieldDigest]),
      digest: vote.digest,
      publicKey: toBase64(alice.publicKey),
      signature: vote.signature,
    },
    checkpoint: { leafHashes: log.entries.slice(0, 3).map(leafHash), text: log.checkpoint(3, first) },
  };
}

function receipts() {
  const log = story();
  const whole = log.receipt(2, { keys: [1, 3], saved: 3 });
  const of = (other, index = 2) => other.receipt(index, { keys: [1, 3] });
  const late = story();
  late.episode({}, { id: 'late', signer: first });
  const leak = compromised();
  const leaked = (index) => leak.log.receipt(index, { keys: [3, 4], saved: 2 });
  return [
    ['whole', whole, null, { checkpoint: log.checkpoint(3, first) }],
    ['with two fields withheld', withhold(whole, ['input', 'plan']), null],
    ['signed by the successor', of(log, 4), null],
    ['a changed value', changed(whole, (r) => (r.body.outcome = 'denied')), 'fields'],
    ['an added field', changed(whole, (r) => ((r.body.x = 1), (r.salts.x = r.salts.plan))), 'fields'],
    ['a changed header', changed(whole, (r) => (r.header.chain = 'other')), 'signature'],
    ['a changed path', changed(whole, (r) => r.proof.path.reverse()), 'inclusion'],
    ['a successor without its rotation', log.receipt(4), 'key_trust'],
    ["a stranger's log", new SampleLog(stranger).receipt(0), 'key_trust'],
    ['signed by a key after its rotation', of(late, 5), 'key_trust'],
    ['a vote for another plan', of(story({ vote: sampleVote({ value: { ...PLAN, summary: '' } }) })), 'votes'],
    ["a vote with a stranger's key", of(story({ vote: sampleVote({ signer: stranger }) })), 'votes'],
    ['a fork', whole, 'consistency', { checkpoint: story({ outcome: 'denied' }).checkpoint(3, first) }],
    ['a compromised key, under the saved checkpoint', leaked(1), null, leak.trust],
    ['a compromised key, past the saved checkpoint', leaked(2), 'key_trust', leak.trust],
  ];
}

function logs() {
  const lines = linesOf(story());
  const saved = { checkpoint: story().checkpoint() };
  const withAdded = (add) => linesOf(changedLog(add));
  const changedLog = (change) => {
    const log = story();
    change(log);
    return log;
  };
  const hide = (all) => all.with(2, withhold(all[2], ['input']));
  const erasure = { cause: 'request', entries: [{ index: 2, id: EPISODE, fields: ['input'] }] };
  const leak = compromised();
  return [
    ['whole', lines, null, saved],
    ['an erased field', hide(withAdded((log) => log.append('erasure', erasure))), null, saved],
    ['a hidden field', hide(lines), 'erasure', { index: 2 }],
    ['an edited entry', changed(lines, (all) => (all[2].body.outcome = 'denied')), 'fields', { index: 2 }],
    ['a dropped entry', lines.toSpliced(2, 1), 'sequence', { index: 2 }],
    ['two swapped entries', lines.with(1, lines[2]).with(2, lines[1]), 'sequence', { index: 1 }],
    ['a cut tail', linesOf(changedLog((log) => log.entries.pop())), 'consistency', { ...saved, index: 4 }],
    ['built anew with the real key', linesOf(story({ outcome: 'denied' })), 'consistency', saved],
    ['a broken chain', withAdded((log) => log.follow(2, 'outcome', {})), 'chain', { index: 5 }],
    ['an entry of a stranger', withAdded((log) => log.append('x', {}, { signer: stranger })), 'key_trust', { index: 5 }],
    ['a compromised key', linesOf(leak.log), 'key_trust', { ...leak.trust, index: 2 }],
  ];
}

function dossier(change = (attachments) => attachments) {
  const states = ['{"paid":2}', '{"paid":1}'];
  const snapshot = (sequence) => {
    const hash = hashOf(states[sequence]);
    return { sequence, kind: 'snapshot', name: 'order', hash, bytes: states[sequence].length };
  };
  const attachments = change([
    snapshot(0),
    { ...snapshot(1), base: 0, diff: [{ op: 'replace', path: '/paid', value: 1 }] },
    { sequence: 2, kind: 'reasoning', text: 'One payment went back.', refs: [0, 1] },
  ]);
  const log = new SampleLog();
  const cited = [log.episode({ attachments }), log.follow(1, 'outcome', { episode: EPISODE })];
  const listed = cited.map((at) => ({ id: log.entries[at].header.id, leaf: leafHash(log.entries[at]) }));
  const body = { type: 'change', by: 'audit', receipts: listed, content: { title: 'A change' } };
  return {
    format: 'countersign/1/dossier',
    manifest: log.receipt(log.append('dossier', body)),
    receipts: cited.map((at) => log.receipt(at)),
    documents: {},
    files: Object.fromEntries(states.map((state) => [hashOf(state), toBase64(utf8(state))])),
  };
}

function bundles() {
  const whole = dossier();
  const [file] = Object.keys(whole.files);
  return [
    ['whole', whole, null],
    ['called a packet', { ...whole, format: 'countersign/1/packet' }, 'manifest'],
    ['a removed receipt', changed(whole, (b) => b.receipts.pop()), 'parts'],
    ['removed files', { ...whole, files: {} }, 'parts'],
    ['a changed file', changed(whole, (b) => (b.files[file] = 'e30=')), 'receipts'],
    ['a gap among the attachments', dossier((all) => all.with(2, { ...all[2], sequence: 3 })), 'receipts'],
    ['a wrong diff', dossier((all) => all.with(1, { ...all[1], diff: [] })), 'receipts'],
  ];
}

export function cases() {
  return Object.entries({ receipt: receipts(), log: logs(), bundle: bundles() }).flatMap(
    ([kind, list]) =>
      list.map(([name, subject, fails, more]) => ({
        kind,
        name,
        fails,
        keys: keysOf(first),
        ...more,
        subject,
      })),
  );
}
