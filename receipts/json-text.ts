import { CountersignError, messageOf, type ErrorCode } from '../contracts/errors.js';
import { byteLength } from '../contracts/json.js';
import { RECEIPT_LIMITS } from '../contracts/schemas/receipt.js';

export interface JsonSource {
  /** Begins a sentence, such as "The receipt". */
  subject: string;
  code: ErrorCode;
  maxBytes: number;
  /** In place of `code`, where the fault is the nesting. */
  codeIfTooDeep?: ErrorCode;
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
function findStructureFault(text: string, firstLine: number): string | undefined {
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
      if (++containers > RECEIPT_LIMITS.containers) {
        return `holds more than ${RECEIPT_LIMITS.containers} objects and arrays`;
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

/** Gives the place alone. The engine's own message quotes the text, which could be a secret. */
function describeSyntaxFault(text: string, thrown: unknown, firstLine: number): string {
  if (text.trim() === '') {
    return 'is empty';
  }
  const offset =
    /at position (\d+)/.exec(messageOf(thrown))?.[1] ?? (text.includes('\n') ? undefined : 0);
  const place = offset === undefined ? '' : ` (line ${lineAt(text, Number(offset), firstLine)})`;
  return `is not valid JSON${place}`;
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
  const fault = findStructureFault(json, firstLine);
  if (fault !== undefined) {
    throw refusal(fault);
  }
  try {
    return JSON.parse(json);
  } catch (thrown) {
    throw refusal(describeSyntaxFault(json, thrown, firstLine));
  }
}
