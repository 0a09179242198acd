export type Json = null | boolean | number | string | Json[] | JsonObject;
export interface JsonObject {
  [name: string]: Json;
}

export interface JsonBounds {
  maxBytes: number;
  maxNesting: number;
}

export interface JsonFault {
  kind: 'too_large' | 'too_deep' | 'unfaithful';
  /** Completes a sentence whose subject is the value. It names places, never contents. */
  message: string;
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) {
    return false;
  }
  // Looks one step further up, so that objects from another realm count as plain too.
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Reads a member that a caller named, without falling through to `Object.prototype`. */
export function ownMember<Value>(
  record: Readonly<Record<string, Value>> | undefined,
  name: string,
): Value | undefined {
  return record !== undefined && Object.hasOwn(record, name) ? record[name] : undefined;
}

/** The UTF-8 length of well-formed text. */
export function byteLength(text: string): number {
  let bytes = text.length;
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    const isSurrogate = unit >= 0xd800 && unit <= 0xdfff;
    if (unit >= 0x80) {
      bytes += unit >= 0x800 && !isSurrogate ? 2 : 1;
    }
  }
  return bytes;
}

/** Why text would not survive canonical JSON and Postgres, if it would not. */
export function findTextFault(text: string): string | undefined {
  if (text.includes('\0')) {
    return 'a NUL character';
  }
  return text.isWellFormed() ? undefined : 'half of a surrogate pair';
}

function findScalarFault(value: unknown): string | undefined {
  switch (typeof value) {
    case 'string':
      return findTextFault(value);
    case 'number':
      return Number.isFinite(value) ? undefined : `the number ${value}`;
    case 'boolean':
      return undefined;
    case 'object':
      return value === null ? undefined : 'an object that is not plain, such as a Date or a Map';
    default:
      return `a value of type ${typeof value}`;
  }
}

/**
 * Finds the first reason why `root` cannot be carried faithfully within `bounds`. A member that is
 * `undefined` counts as absent. The walk stops at either bound, so cycles and huge values are cheap.
 */
export function findJsonFault(root: unknown, bounds: JsonBounds): JsonFault | undefined {
  const path: string[] = [];
  let bytes = 0;

  function unfaithful(what: string): JsonFault {
    const place = path.join('.').slice(0, 200).toWellFormed() || 'the top';
    return { kind: 'unfaithful', message: `has ${what} at ${place}, which cannot be recorded` };
  }

  function spend(count: number): JsonFault | undefined {
    bytes += count;
    return bytes > bounds.maxBytes
      ? { kind: 'too_large', message: `is larger than ${bounds.maxBytes / 1024} KiB` }
      : undefined;
  }

  function visitScalar(value: unknown): JsonFault | undefined {
    const fault = findScalarFault(value);
    return fault === undefined ? spend(byteLength(JSON.stringify(value))) : unfaithful(fault);
  }

  function visitMembers(members: Iterable<[string | number, unknown]>): JsonFault | undefined {
    if (path.length >= bounds.maxNesting) {
      return { kind: 'too_deep', message: `is nested deeper than ${bounds.maxNesting} levels` };
    }
    let count = 0;
    for (const [name, member] of members) {
      const nameFault = typeof name === 'string' ? (visitScalar(name) ?? spend(1)) : undefined;
      path.push(String(name));
      const fault = nameFault ?? spend(1) ?? visit(member);
      if (fault) {
        return fault;
      }
      path.pop();
      count++;
    }
    return spend(count === 0 ? 2 : 1);
  }

  function visit(value: unknown): JsonFault | undefined {
    if (Array.isArray(value)) {
      return visitMembers(value.entries());
    }
    if (isPlainObject(value)) {
      return visitMembers(Object.entries(value).filter(([, member]) => member !== undefined));
    }
    return visitScalar(value);
  }

  return visit(root);
}
