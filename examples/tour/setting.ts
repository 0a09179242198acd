import type { CountersignClient, EpisodeResult } from 'countersign/client';
import type { Admin } from 'countersign/worker';
import type { Pool } from 'pg';
import type { ExampleConfig } from '../config.js';
import type { Directory } from '../quarantine/directory.js';
import type { Shop } from '../refund/shop.js';

/** What the stops of the tour work with. */
export interface Setting {
  client: CountersignClient<ExampleConfig>;
  admin: Admin;
  pool: Pool;
  shop: Shop;
  directory: Directory;
  /** Of a principal with the role `support-lead`. */
  approverToken: string;
  /** Where the tour leaves files. */
  dir: string;
}

export function say(line = ''): void {
  console.log(line);
}

/** Prints what was seen, and marks it if it is not what should have been. */
export function observe(isRight: boolean, line: string): boolean {
  say(`   ${isRight ? '✓' : '✗ UNEXPECTED:'} ${line}`);
  return isRight;
}

export function showResult({ id, outcome, reasons, errors }: EpisodeResult): void {
  say(`   ${id} → ${outcome}`);
  reasons.forEach(({ code, message }) => say(`     ${code}: ${message}`));
  errors.forEach(({ about, message }) => say(`     ${about} threw: ${message}`));
}
