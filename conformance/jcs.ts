import { equal } from 'node:assert/strict';
import { readdir, readFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { toHex } from '../receipts/bytes.js';
import { canonicalBytes, canonicalJson } from '../receipts/canonical.js';
import { parseReceiptJson } from '../receipts/parse.js';
import { runCase, type CaseResult } from './suite.js';

/** The test data of cyberphone/json-canonicalization, read by the parser that reads receipts. */
export async function jcs(dataDirectory: string): Promise<CaseResult[]> {
  const read = (...path: string[]): Promise<string> =>
    readFile(join(dataDirectory, 'jcs', ...path), 'utf8');

  const results: CaseResult[] = [];
  for (const file of await readdir(join(dataDirectory, 'jcs', 'input'))) {
    const input = await read('input', file);
    const output = await read('output', file);
    const hex = await read('outhex', `${basename(file, '.json')}.txt`);
    results.push(
      runCase(file, () => {
        const value = parseReceiptJson(input);
        equal(canonicalJson(value), output);
        equal(toHex(canonicalBytes(value)), hex.replace(/\s/g, '').toLowerCase());
      }),
    );
  }
  return results;
}
