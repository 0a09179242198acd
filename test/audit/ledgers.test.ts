import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { DiskTable } from '../../cli/audit/disk-table.js';
import { SpillingLedger } from '../../cli/audit/spilling-ledger.js';
import { auditLog } from '../../receipts/index.js';
import { scratchFolders } from '../harness/setup.js';
import { first, jwkOf } from '../receipts/sample-log.js';
import { busyLog, hide, linesOf } from './sample-export.js';

const newFolder = scratchFolders();
afterEach(() => vi.unstubAllEnvs());

const keys = fc.oneof(fc.nat(400).map(String), fc.constantFrom('', '\uD800', '\uD801', '\uFFFD'));
/** Now and then one is longer than the buffer in which values wait. */
const values = fc.oneof(
  { weight: 50, arbitrary: fc.string({ unit: 'binary' }) },
  { weight: 1, arbitrary: fc.nat(40_000).map((length) => 'é'.repeat(length)) },
);
const steps = fc.array(fc.tuple(keys, fc.option(values, { freq: 3 })), {
  maxLength: 1000,
  size: 'max',
});

test.each([
  ['a table on disk', () => new DiskTable()],
  ['a ledger that spills', () => new SpillingLedger(500)],
])('%s answers as a Map does', (_, open) => {
  const property = fc.property(steps, (all) => {
    const [ledger, map] = [open(), new Map()];
    for (const [key, value] of all) {
      if (value === null) {
        expect(ledger.get(key)).toBe(map.get(key));
      } else {
        ledger.set(key, value);
        map.set(key, value);
      }
    }
    expect([...map.keys()].map((key) => ledger.get(key))).toEqual([...map.values()]);
    expect([...ledger.values()].sort()).toEqual([...map.values()].sort());
    ledger.close();
  });
  fc.assert(property, { seed: 4, numRuns: 15, unbiased: true });
});

test('an audit finds the same with its ledgers on disk', async () => {
  const log = busyLog();
  hide(log, 2, ['outcome']);
  const options = { keys: jwkOf(first) };
  const tables: DiskTable[] = [];
  const openLedger = () => tables[tables.push(new DiskTable()) - 1];
  const result = await auditLog(linesOf(log), { ...options, openLedger });
  tables.forEach((table) => table.close());
  expect(result.failure).toMatchObject({ check: 'erasure', index: 2 });
  expect(result).toEqual(await auditLog(linesOf(log), options));
});

test('the disk is needed only once a ledger spills, and shows no file', () => {
  const folder = newFolder();
  const ledger = new SpillingLedger(10);
  vi.stubEnv('TMPDIR', join(folder, 'missing'));
  ledger.set('small', 'one');
  expect(() => ledger.set('larger', 'two')).toThrow('Set TMPDIR to a folder with room');

  vi.stubEnv('TMPDIR', folder);
  ledger.set('larger', 'two');
  expect([ledger.get('small'), readdirSync(folder)]).toEqual(['one', []]);
  ledger.close();
});
