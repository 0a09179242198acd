import { CountersignError, messageOf } from '../../contracts/errors.js';
import { isPlainObject } from '../../contracts/json.js';
import { parseRequest, type EpisodeRequest } from '../../contracts/schemas/request.js';
import { canonicalJson } from '../../receipts/canonical.js';
import { parseJsonText } from '../../receipts/json-text.js';
import { readTextFile } from './read-file.js';

const MAX_INPUT_BYTES = 4 * 2 ** 20;
const MAX_FILE_BYTES = 256 * 2 ** 20;
const MAX_REQUESTS = 100_000;

export interface Located<Value> {
  /** The line of the file on which it begins. */
  line: number;
  value: Value;
}

function invalid(message: string): CountersignError {
  return new CountersignError('FILE_INVALID', message);
}

function nameOf(file: string): string {
  return file === '-' ? 'Standard input' : file;
}

function parse(file: string, text: string, firstLine = 1): unknown {
  const source = {
    subject: nameOf(file),
    code: 'FILE_INVALID',
    maxBytes: MAX_INPUT_BYTES,
    firstLine,
  } as const;
  return parseJsonText(text, source);
}

/** A file that holds one JSON object. */
export async function readObject(file: string): Promise<Record<string, unknown>> {
  const value = parse(file, (await readTextFile(file, MAX_INPUT_BYTES))());
  if (!isPlainObject(value)) {
    throw invalid(`${nameOf(file)} must hold one JSON object, such as {"amount": 30}.`);
  }
  return value;
}

/** JSON Lines. Blank lines are skipped, and a file that is one indented object counts as one line. */
export async function readLines(file: string): Promise<Located<unknown>[]> {
  const text = (await readTextFile(file, MAX_FILE_BYTES))();
  const lines = text
    .split('\n')
    .map((value, index) => ({ line: index + 1, value: value.trim() }))
    .filter(({ value }) => value !== '');
  const [first] = lines;
  if (first === undefined) {
    throw invalid(`${nameOf(file)} holds no request.`);
  }
  if (lines.length > MAX_REQUESTS) {
    throw invalid(`${nameOf(file)} has more than ${MAX_REQUESTS} lines. Split it.`);
  }
  if (first.value.startsWith('[')) {
    throw invalid(
      `${nameOf(file)}:${first.line}: this is a JSON array. Put one request on each line.`,
    );
  }
  return first.value === '{'
    ? [{ line: first.line, value: parse(file, text) }]
    : lines.map(({ line, value }) => ({ line, value: parse(file, value, line) }));
}

function toRequest(value: unknown, decision: string | undefined): EpisodeRequest {
  if (!isPlainObject(value) || !('key' in value || 'input' in value)) {
    throw invalid(
      'This is not a request, with a "key" and an "input". To send one input, give --key.',
    );
  }
  if (decision !== undefined && (value.decision ?? decision) !== decision) {
    throw invalid(`The request is for another decision than "${decision}".`);
  }
  return parseRequest({ decision, ...value });
}

/** Checks the whole file before any of it is run, so that a mistake never leaves it half done. */
export async function readRequests(
  file: string,
  decision?: string,
): Promise<Located<EpisodeRequest>[]> {
  const byKey = new Map<string, Located<EpisodeRequest>>();
  return (await readLines(file)).map(({ line, value }) => {
    try {
      const request = { line, value: toRequest(value, decision) };
      const key = JSON.stringify([request.value.decision, request.value.key]);
      const first = byKey.get(key) ?? request;
      byKey.set(key, first);
      if (first !== request && canonicalJson(first.value) !== canonicalJson(request.value)) {
        throw invalid(`Line ${first.line} has the same key with another request.`);
      }
      return request;
    } catch (error) {
      throw invalid(`${nameOf(file)}:${line}: ${messageOf(error)}`);
    }
  });
}
