import { createWriteStream } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { CountersignError, messageOf } from '../contracts/errors.js';
import { findApi } from './api.js';
import { say } from './terminal/output.js';
import { printable } from './terminal/printable.js';
import { Progress } from './terminal/progress.js';

export interface ExportFlags {
  format?: 'jsonl' | 'csv';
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
  const draft = `${file}.${process.pid}.part`;
  try {
    await pipeline(texts, createWriteStream(draft));
    await rename(draft, file);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    throw error instanceof CountersignError
      ? error
      : new CountersignError(
          'FILE_INVALID',
          `Cannot write ${file}: ${messageOf(error).split(',')[0]}.`,
        );
  }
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
