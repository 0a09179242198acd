import type { Command } from 'commander';
import { findApi } from '../api.js';
import { printIndented, type OutputFlags } from '../terminal/output.js';
import { commaList } from './define.js';

/** What the commands share that print a receipt or a bundle: which fields, and proved against what. */

export interface ViewFlags extends OutputFlags {
  /** A file, or a size. */
  checkpoint?: string;
  fields?: string[];
}

export const FIELDS = 'disclose only these, such as decision,verdict,outcome';

export function withView(reading: Command): Command {
  return reading
    .option('--checkpoint <file>', 'link it to a saved checkpoint; its size will do too')
    .option('--fields <list>', FIELDS, commaList);
}

export async function sizeOf(checkpoint: string | undefined): Promise<number | undefined> {
  if (checkpoint === undefined) {
    return undefined;
  }
  return /^\d+$/.test(checkpoint)
    ? Number(checkpoint)
    : (await import('../files/evidence.js')).readSavedSize(checkpoint);
}

export async function printView(
  path: string,
  { json, checkpoint, fields }: ViewFlags,
): Promise<void> {
  const query = { checkpoint: await sizeOf(checkpoint), fields: fields?.join() };
  printIndented({ json }, await (await findApi()).json(path, { query }));
}
