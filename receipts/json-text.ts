import { RECEIPT_LIMITS } from '../contracts/limits.js';
import { CountersignError, messageOf, type ErrorCode } from '../contracts/errors.js';
import { byteLength } from '../contracts/json.js';

export interface JsonSource {
  /** Begins a sentence, such as "The receipt". */
  subject: string;
  code: ErrorCode;
  maxBytes: number;
  /** In place of `code`, where the fault is the nesting. */
  codeIfTooDeep?: ErrorCode;
  /** Objects and arrays, where fewer are allowed than a receipt may hold. */
  maxContainers?: number;
  /** The line of its file on which the text begins. */
  firstLine?: number;
}

const TOO_DEEP = `is nested deeper than ${RECEIPT_LIMITS.nesting} levels`;

/** Shows untrusted text in a message: in quotes, and short. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 100 ? `${text.slice(0, 100)}…` : text);
}

function lineAt(text: string, offset: number, firstLine: number): number {
  let line = firstLine;
  for (let index = 0; index < offset; index++) {
    if (text[index] === '\n') {
      line++;
    }
  }
  return line;
}

/** The offset just past the string that opens at `start`. */
function endOfString(text: string, start: number): number {
  let index = start + 1;
  while (index < text.length && text[index] !== '"') {
    index += text[index] === '\\' ? 2 : 1;
  }
  return index + 1;
}

function numberAt(text: string, start: number): string {
  let end = start + 1;
  while (end < text.length && '0123456789.eE+-'.includes(text.charAt(end))) {
    end++;
  }
  return text.slice(start, end);
}

/** A 64-bit id would be rounded to another id, and the action would go to the wrong target. */
function losesDigits(literal: string): boolean {
  return literal.length > 15 && /^\d+$/.test(literal) && String(Number(literal)) !== literal;
}

/** Finds what `JSON.parse` would let through. Other damage is left for it to report. */
function findStructureFault(
  text: string,
  firstLine: number,
  maxContainers: number,
): string | undefined {
  // The member names seen so far in each open object or array.
  const open: (Set<string> | undefined)[] = [];
  let lastString = '';
  let containers = 0;

  for (let index = 0; index < text.length; index++) {
    const character = text.charAt(index);
    if (character === '"') {
      const end = endOfString(text, index);
      lastString = text.slice(index, end);
      index = end - 1;
    } else if (character === '{' || character === '[') {
      if (open.push(undefined) > RECEIPT_LIMITS.nesting) {
        return TOO_DEEP;
      }
      if (++containers > maxContainers) {
        return `holds more than ${maxContainers} objects and arrays`;
      }
    } else if (character === '}' || character === ']') {
      open.pop();
    } else if (character === ':' && open.length > 0) {
      const names = (open[open.length - 1] ??= new Set());
      const name = readName(lastString);
      if (name === undefined) {
        return undefined;
      }
      if (names.has(name)) {
        return `has the member ${quote(name)} twice (line ${lineAt(text, index, firstLine)})`;
      }
      names.add(name);
      lastString = '';
    } else if (character >= '0' && character <= '9') {
      const literal = numberAt(text, index);
      if (losesDigits(literal)) {
        return `has a whole number too large to keep every digit (line ${lineAt(text, index, firstLine)}). Write it as a string`;
      }
      index += literal.length - 1;
    }
  }
  return undefined;
}

/** Decodes escapes, since `"a"` and `"\u0061"` are one name. */
function readName(literal: string): string | undefined {
  try {
    return JSON.parse(literal) as string;
  } catch {
    return undefined;
  }
}

const MAX_SEARCHED = 2 ** 20;

const SLIPS: [pattern: RegExp, cause: string][] = [
  [/\/[/*]|#/, 'it has a comment'],
  [/`/, 'it has a Markdown fence'],
  [/NaN|Infinity|undefined|None|True|False/, 'it has a word that JSON lacks, such as NaN or None'],
  [/['“”]/, 'text needs straight double quotes'],
  [/,\s{0,1000}[\]}]/, 'it has a comma before a closing bracket'],
  [/[^\s\d{}[\]:,."+\-Eaeflnrstu]/, 'it has text outside quotes'],
];

/** The first of the usual slips. Strings are blanked out first, so that offsets stay as they are. */
function findSlip(text: string): { offset: number; cause: string } | undefined {
  const parts: string[] = [];
  let end = 0;
  for (let start = text.indexOf('"'); start >= 0; start = text.indexOf('"', end)) {
    parts.push(text.slice(end, start));
    end = endOfString(text, start);
    parts.push('"'.repeat(end - start));
  }
  const bare = parts.join('') + text.slice(end);
  const slips = SLIPS.map(([pattern, cause]) => ({ offset: bare.search(pattern), cause }));
  return slips
    .filter(({ offset }) => offset >= 0)
    .sort((one, other) => one.offset - other.offset)[0];
}

/** The engine's own message is not passed on, because it quotes the text, which could be a secret. */
function describeSyntaxFault(text: string, thrown: unknown, firstLine: number): string {
  if (text.trim() === '') {
    return 'is empty';
  }
  const [, position] = /at position (\d+)/.exec(messageOf(thrown)) ?? [];
  const slip = findSlip(
    text.slice(
      0,
      position === undefined ? MAX_SEARCHED : Math.min(Number(position) + 2, MAX_SEARCHED),
    ),
  );
  const offset = slip?.offset ?? position ?? (text.includes('\n') ? undefined : 0);
  const place = offset === undefined ? '' : ` (line ${lineAt(text, Number(offset), firstLine)})`;
  return `is not valid JSON${place}${slip ? `: ${slip.cause}` : ''}`;
}

/**
 * Parses JSON from outside, within bounds. A repeated member name is refused: some parsers keep the
 * first value and some the last, so two readers would see two documents.
 */
export function parseJsonText(text: string, source: JsonSource): unknown {
  const { subject, code, maxBytes, codeIfTooDeep = code, firstLine = 1 } = source;
  const refusal = (fault: string): Error =>
    new CountersignError(fault === TOO_DEEP ? codeIfTooDeep : code, `${subject} ${fault}.`);

  if (text.length > maxBytes || byteLength(text) > maxBytes) {
    throw refusal(`is larger than ${maxBytes / 2 ** 20} MiB`);
  }
  const json = text.replace(/^\uFEFF/, '');
  const fault = findStructureFault(
    json,
    firstLine,
    source.maxContainers ?? RECEIPT_LIMITS.containers,
  );
  if (fault !== undefined) {
    throw refusal(fault);
  }
  try {
    return JSON.parse(json);
  } catch (thrown) {
    throw refusal(describeSyntaxFault(json, thrown, firstLine));
  }
}
