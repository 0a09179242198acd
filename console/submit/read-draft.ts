import { typeOf } from '../../contracts/json-schema.js';
import type { Json } from '../../contracts/json.js';
import type { FieldFault } from '../../contracts/schemas/replies/problem.js';
import { draftOf, type Draft, type Shape } from './shape.js';

/** Turns what was typed into JSON, with no guess. The schema itself is the server's to check. */

/** More than a JSON number keeps. */
const MAX_DIGITS = 15;

export interface Place {
  /** As the server names it, such as `input.lines.0.amount`. */
  field: string;
  isRequired: boolean;
}

function isBlank(draft: Draft): boolean {
  return typeof draft === 'string' ? draft.trim() === '' : draft.every(isBlank);
}

function readNumber(typed: string, isWhole: boolean): number {
  if (isWhole && !/^[+-]?\d+$/.test(typed)) {
    throw new Error('Write a whole number with the digits 0 to 9 alone, such as 1250.');
  }
  // "1,250" and "1.250" are each over a thousand in one country, and a little over one in the next.
  if (!/^[+-]?(\d+\.?\d*|\.\d+)$/.test(typed)) {
    throw new Error(
      'Write a number such as 1250.50, with a point and with no commas, spaces or units.',
    );
  }
  if (/^[+-]?[1-9]\d{0,2}\.\d{3}$/.test(typed)) {
    throw new Error(
      `That reads two ways. Write ${typed.replace('.', '')}, or ${typed}0 for the fraction.`,
    );
  }
  const digits = typed.replace(/\D/g, '').replace(/^0+/, '');
  if ((typed.includes('.') ? digits.replace(/0+$/, '') : digits).length > MAX_DIGITS) {
    throw new Error(`A number can have at most ${MAX_DIGITS} digits.`);
  }
  return Number(typed);
}

function readJson(typed: string): Json {
  try {
    return JSON.parse(typed) as Json;
  } catch (cause) {
    // A schema that names no type takes plain text too.
    if (/^[[{"]/.test(typed)) {
      throw new Error('This is not valid JSON.', { cause });
    }
    return typed;
  }
}

function readScalar(shape: Shape, typed: string): Json {
  switch (shape.kind) {
    case 'choice':
      return shape.choices[Number(typed)]?.value ?? null;
    case 'number':
      return readNumber(typed, typeOf(shape.schema) === 'integer');
    case 'text':
      return shape.schema.format === 'date-time' ? new Date(typed).toISOString() : typed;
    default:
      return readJson(typed);
  }
}

/** Gives nothing for what was left empty. It adds to `faults` what cannot be read. */
export function readDraft(
  shape: Shape,
  draft: Draft,
  { field, isRequired }: Place,
  faults: FieldFault[],
): Json | undefined {
  // The defaults of its members are no sign that a group was wanted.
  const isUntouched =
    shape.kind === 'object' &&
    !shape.schema.default &&
    JSON.stringify(draft) === JSON.stringify(draftOf(shape));
  if (!isRequired && (isUntouched || isBlank(draft))) {
    return undefined;
  }
  if (typeof draft !== 'string') {
    const inner = (member: Shape, place: number, name: string, needed: boolean): Json | undefined =>
      readDraft(
        member,
        draft[place] ?? '',
        { field: `${field}.${name}`, isRequired: needed },
        faults,
      );
    if (shape.kind === 'list') {
      return draft.map((_, place) => inner(shape.item, place, String(place), true) ?? null);
    }
    const members = shape.kind === 'object' ? shape.members : [];
    const read = members.map((member, place) => [
      member.name,
      inner(member.shape, place, member.name, member.isRequired),
    ]);
    return Object.fromEntries(read.filter(([, value]) => value !== undefined)) as Json;
  }
  try {
    if (isBlank(draft)) {
      throw new Error('This is required.');
    }
    return readScalar(shape, draft.trim());
  } catch (error) {
    faults.push({ field, message: (error as Error).message });
    return undefined;
  }
}
