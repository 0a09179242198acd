import { pipeline } from 'node:stream/promises';
import { CountersignError } from '../contracts/errors.js';
import type { EXPORT_FORMATS } from '../contracts/scales.js';
import { findApi } from './api.js';
import { replaceFile, unwritable } from './files/replace-file.js';
import { say } from './terminal/output.js';
import { printable } from './terminal/printable.js';
import { Progress } from './terminal/progress.js';

export interface ExportFlags {
  format?: (typeof EXPORT_FORMATS)[number];
  log?: boolean;
  output?: string;
  json?: boolean;
}

async function* textOf(response: Response, progress?: Progress): AsyncGenerator<string> {
  try {
    for await (const text of response.body?.pipeThrough(new TextDecoderStream()) ?? []) {
      progress?.advance(text.split('\n').length - 1);
      yield text;
    }
  } catch (cause) {
    const message = 'The server broke off, so the export is not whole. Run it again.';
    throw new CountersignError('SERVER_UNAVAILABLE', message, { cause });
  } finally {
    progress?.clear();
  }
}

async function* forTerminal(texts: AsyncIterable<string>): AsyncGenerator<string> {
  for await (const text of texts) {
    yield text.replace(/[^\r\n]+|\r(?!\n)/g, printable);
  }
}

async function save(texts: AsyncIterable<string>, file: string): Promise<void> {
  await replaceFile(file, texts).catch((cause: unknown) => {
    throw unwritable(file, cause);
  });
  say(`Wrote ${file}.`);
}

/** `countersign export`. Whatever flags are not named here are the filters. */
export async function exportCommand(
  path: string,
  { log, output, json, ...query }: ExportFlags,
): Promise<void> {
  const { format = !log && output?.endsWith('.csv') ? 'csv' : 'jsonl', ...filters } = query;
  if (format === 'csv' && json) {
    throw new CountersignError('REQUEST_INVALID', 'Ask for CSV or for --json, not both.');
  }
  if (log && (format === 'csv' || Object.keys(filters).length > 0)) {
    throw new CountersignError(
      'REQUEST_INVALID',
      'The log is exported whole, as JSON Lines: --log takes no filter.',
    );
  }
  const api = await findApi();
  const response = await (log
    ? api.open('/v1/log/entries')
    : api.open(path, { query: { ...filters, format } }));

  const isOnScreen = output === undefined && process.stdout.isTTY;
  const texts = textOf(response, isOnScreen ? undefined : new Progress('lines'));
  await (output === undefined
    ? pipeline(isOnScreen ? forTerminal(texts) : texts, process.stdout, { end: false })
    : save(texts, output));
}
