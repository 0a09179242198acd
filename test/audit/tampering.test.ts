import { afterEach, expect, test } from 'vitest';
import { signCheckpoint } from '../../receipts/checkpoint.js';
import { leafOf, signHeader } from '../../receipts/entry.js';
import { digestOfField } from '../../receipts/fields.js';
import { keyIdOf } from '../../receipts/keys.js';
import { appendLeaves, leafHash, rootOf } from '../../receipts/merkle.js';
import { native } from '../../receipts/native.js';
import { sizeOf, statusesOf } from '../evidence/checks.js';
import { setUpApi } from '../harness/api.js';
import { stranger } from '../receipts/sample-log.js';
import { expectFailure } from './failure.js';
import { audit, exportLines, ownDatabase, writeHistory } from './real-log.js';

const { databaseUrl, run, backUp, restore } = await ownDatabase();
const { api, world, scenarioAlone } = setUpApi({ databaseUrl }, { databaseUrl });

/** The honest log: its entries, where its episodes are, and the auditor's key and checkpoint. */
let log;

const auditNow = async (options = {}) =>
  audit(await exportLines(api.auditor), { keys: log.keys, checkpoint: log.saved, ...options });

const ours = () => `tenant = '${world.tenant}'`;
const set = (table, change, where = 'true') =>
  run(`UPDATE ${table} SET ${change} WHERE ${ours()} AND ${where}`);
const remove = (table, where = 'true') => run(`DELETE FROM ${table} WHERE ${ours()} AND ${where}`);
const setLeaf = (index, leaf) => set('entries', `leaf = $$${leaf}$$`, `index = ${index}`);

async function inBothTables(change) {
  await change('entries');
  await change('entry_fields');
}

/** Gives rows new indexes, by way of negative ones, since the primary key is checked row by row. */
const renumber = (index, where) =>
  inBothTables(async (table) => {
    await set(table, `index = -(${index})`, where);
    await set(table, 'index = -index', 'index < 0');
  });

function resigned(index, changes = {}) {
  const header = { ...log.entries[index].header, ...changes };
  return leafOf({ header, signature: signHeader(stranger, header) });
}

const asStranger = { keyId: keyIdOf(native, stranger.publicKey) };

/** Stores the tree of these leaves, and gives its checkpoint under the administrator's own key. */
async function plantTree(leaves) {
  const hashes = leaves.map((leaf) => leafHash(native, leaf));
  const { nodes, frontier } = appendLeaves(native, [], hashes);
  const rows = nodes.map(
    ({ level, position, hash }) =>
      `('${world.tenant}', ${level}, ${position}, '\\x${Buffer.from(hash).toString('hex')}')`,
  );
  await remove('tree_nodes');
  await run(`INSERT INTO tree_nodes VALUES ${rows.join()}`);
  const head = { origin: log.entries[0].header.log, size: leaves.length };
  return signCheckpoint(native, stranger, { ...head, root: rootOf(native, frontier) });
}

const setCheckpoint = (text) => set('log_heads', `checkpoint = $$${text}$$`);

scenarioAlone('the log is valid before anyone touches it', {}, async (it) => {
  const [keys] = (await world.admin.keys()).keys;
  const history = await writeHistory(it, api);
  const older = await world.admin.checkpoint();
  await backUp('older');
  await it.person();
  await it.person();
  await backUp('honest');
  const entries = (await exportLines(api.auditor)).map((line) => JSON.parse(line));
  log = { ...history, keys, entries, older, saved: await world.admin.checkpoint() };
  expect(await auditNow()).toMatchObject({ valid: true, checkpoint: log.saved });
});

afterEach(() => restore('honest'));

/** Each tampers with the entry at an index, which the audit must then name. */
const AT_ONE_ENTRY: [string, (index) => Promise<unknown>, string, RegExp][] = [
  [
    'a body edited',
    (index) =>
      set('entry_fields', `fields = replace(fields, '"verified"', '"denied"')`, `index = ${index}`),
    'fields',
    /do not match the header/,
  ],
  [
    'a field removed',
    (index) => set('entry_fields', `fields = fields::jsonb - 'verdict'`, `index = ${index}`),
    'fields',
    /do not match the header/,
  ],
  [
    'a header edited',
    (index) =>
      set('entries', `leaf = replace(leaf, '"kind":"episode"', '"kind":"x"')`, `index = ${index}`),
    'signature',
    /did not sign this header/,
  ],
  [
    'an entry deleted',
    (index) => inBothTables((table) => remove(table, `index = ${index}`)),
    'sequence',
    /no row for it/,
  ],
  [
    'an entry deleted, and the gap closed',
    async (index) => {
      await inBothTables((table) => remove(table, `index = ${index}`));
      await renumber('index - 1', `index > ${index}`);
    },
    'sequence',
    /dropped or moved/,
  ],
  [
    'two entries swapped',
    (index) => renumber(`${2 * index + 1} - index`, `index IN (${index}, ${index + 1})`),
    'sequence',
    /dropped or moved/,
  ],
  [
    'a copy of an entry slipped in',
    async (index) => {
      await renumber('index + 1', `index >= ${index}`);
      await run(`
        INSERT INTO entries SELECT tenant, ${index}, 'copy', kind, chain, sealed_at, leaf
          FROM entries WHERE ${ours()} AND index = 0;
        INSERT INTO entry_fields SELECT tenant, ${index}, fields
          FROM entry_fields WHERE ${ours()} AND index = 0`);
    },
    'sequence',
    /index 0, which was repeated, moved or slipped in/,
  ],
  [
    'the tail deleted under the same head',
    (index) => inBothTables((table) => remove(table, `index >= ${index}`)),
    'sequence',
    /no row for entries/,
  ],
  [
    "an entry signed with another key, in the real key's name",
    (index) => setLeaf(index, resigned(index)),
    'signature',
    /did not sign this header/,
  ],
  [
    'an entry, the tree and the head made anew under another key',
    async (index) => {
      const leaf = resigned(index, asStranger);
      await setLeaf(index, leaf);
      await setCheckpoint(await plantTree(log.entries.map(leafOf).with(index, leaf)));
    },
    'key_trust',
    /was not supplied, and no trusted rotation leads to it/,
  ],
  [
    'personal fields cleared as an erasure clears them',
    (index) => set('entry_fields', 'personal = NULL', `index = ${index}`),
    'erasure',
    /is withheld, and no later erasure entry names it/,
  ],
  [
    'a ciphertext replaced',
    (index) => set('entry_fields', `personal = '{"input": "AAAA"}'`, `index = ${index}`),
    'sequence',
    /could not export it/,
  ],
  [
    'the row of its fields deleted',
    (index) => remove('entry_fields', `index = ${index}`),
    'sequence',
    /no row for its fields/,
  ],
  [
    'fields that are no JSON',
    (index) => set('entry_fields', `fields = '{secret'`, `index = ${index}`),
    'sequence',
    /"Its stored fields are malformed."$/,
  ],
  [
    'fields nested too deep to be written out',
    (index) => {
      const deep = `repeat('[', 100000) || repeat(']', 100000)`;
      return set('entry_fields', `fields = '{"a":["",' || ${deep} || ']}'`, `index = ${index}`);
    },
    'sequence',
    /nested deeper/,
  ],
  [
    'a leaf that is no header',
    (index) => setLeaf(index, 'null'),
    'sequence',
    /not a signed header/,
  ],
];

test.each(AT_ONE_ENTRY)('%s', async (_, tamper, check, cause) => {
  await tamper(log.approved);
  const result = await auditNow();
  expectFailure(result, check, log.approved, cause);
  expect(result.failure?.detail).toMatch(`Entry ${log.approved}: `);
});

test('of two entries that were edited, the earlier is named', async () => {
  await setLeaf(log.later, resigned(log.later));
  await set('entry_fields', `fields = '{}'`, `index = ${log.approved}`);
  const result = await auditNow();
  expectFailure(result, 'fields', log.approved, /do not match/);
  expect(statusesOf(result).signature).toBe('fail');
});

test('one more field hidden in an entry that was erased', async () => {
  const entry = log.entries[log.erased];
  const digests = { ...entry.withheld, outcome: digestOfField(native, entry, 'outcome') };
  const change = `fields = fields::jsonb - 'outcome', digests = '${JSON.stringify(digests)}'`;
  await set('entry_fields', change, `index = ${log.erased}`);
  expectFailure(await auditNow(), 'erasure', log.erased, /"outcome" is withheld/);
});

test('the tail cut and an older head put back shows only against a saved checkpoint', async () => {
  await restore('older');
  expectFailure(await auditNow(), 'consistency', sizeOf(log.older), /tail was cut/);
  expect(await auditNow({ checkpoint: undefined })).toMatchObject({
    valid: true,
    notes: [expect.stringContaining('Completeness is unproven')],
  });
});

test('so does a log that was rebuilt with the real key', async () => {
  await restore('older');
  for (const id of ['one', 'two', 'three']) {
    await world.admin.createPrincipal({ id });
  }
  expectFailure(await auditNow(), 'consistency', undefined, /rewritten or forked/);
  expect((await auditNow({ checkpoint: log.older })).valid).toBe(true);
});

const spoilNode = (where) => set('tree_nodes', 'hash = sha256(hash)', where);

const withLine = (text, place, line) => text.split('\n').with(place, line).join('\n');

/** The entries are untouched. An index is that of the first whose proof or row the damage reaches. */
const AROUND_THE_ENTRIES: [string, () => Promise<unknown>, string, number | undefined, RegExp][] = [
  ['a leaf node changed', () => spoilNode('level = 0 AND position = 3'), 'inclusion', 2, /proof/],
  [
    'an inner node changed',
    () => spoilNode('level = 2 AND position = 0'),
    'inclusion',
    4,
    /a node of the tree/,
  ],
  ['every node deleted', () => remove('tree_nodes'), 'inclusion', 0, /lost nodes of the tree/],
  ['the head deleted', () => remove('log_heads'), 'sequence', 0, /no usable checkpoint/],
  ['a head that is no checkpoint', () => setCheckpoint('x'), 'sequence', 0, /no usable checkpoint/],
  [
    "the head's root changed",
    () => setCheckpoint(withLine(log.saved, 2, log.older.split('\n')[2])),
    'root',
    undefined,
    /no valid signature/,
  ],
  [
    'the head signed with another key',
    async () => setCheckpoint(await plantTree(log.entries.map(leafOf))),
    'root',
    undefined,
    /no valid signature/,
  ],
];

test.each(AROUND_THE_ENTRIES)('%s', async (_, tamper, check, index, cause) => {
  await tamper();
  expectFailure(await auditNow(), check, index, cause);
});

test('a head of the largest size', async () => {
  await setCheckpoint(withLine(log.saved, 1, String(Number.MAX_SAFE_INTEGER)));
  expectFailure(await auditNow(), 'sequence', log.entries.length, /no row for entries/);
});
