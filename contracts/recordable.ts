import { messageOf } from './errors.js';
import { byteLength, type Json } from './json.js';
import { LIMITS } from './limits.js';

/** Text that canonical JSON and Postgres can both carry. */
export function recordableText(text: string, maxLength: number = LIMITS.textLength): string {
  return text.slice(0, maxLength).toWellFormed().replaceAll('\0', '\uFFFD');
}

export function recordableError(thrown: unknown): string {
  return recordableText(messageOf(thrown));
}

class TooLarge extends Error {}

/**
 * Whatever a handler returned, as JSON. It follows `JSON.stringify`, but nothing throws and nothing
 * turns silently into another number or `null`: NaN and a BigInt become text, a Map or a Set a list,
 * bytes base64. Gives `undefined` if the result is larger than `maxBytes`.
 */
export function recordable(root: unknown, maxBytes: number): Json | undefined {
  const ancestors: object[] = [];
  let bytes = 0;

  function counted<Scalar extends Json>(scalar: Scalar): Scalar {
    bytes += byteLength(JSON.stringify(scalar)) + 1;
    if (bytes > maxBytes) {
      throw new TooLarge();
    }
    return scalar;
  }

  function text(value: string): string {
    return counted(recordableText(value, maxBytes));
  }

  function members(value: object): Json {
    if (value instanceof Uint8Array) {
      const binary = Array.from(value.subarray(0, maxBytes), (byte) => String.fromCharCode(byte));
      return text(btoa(binary.join('')));
    }
    if ('toJSON' in value && typeof value.toJSON === 'function') {
      return visit((value.toJSON as () => unknown)());
    }
    counted(0);
    if (Array.isArray(value) || value instanceof Set || value instanceof Map) {
      return Array.from<unknown, Json>(value, visit);
    }
    const entries = Object.entries(value instanceof Error ? { error: messageOf(value) } : value);
    return Object.fromEntries(
      entries
        .filter(([, member]) => member !== undefined && typeof member !== 'function')
        .map(([name, member]) => [text(name), visit(member)]),
    );
  }

  function visitObject(value: object): Json {
    if (ancestors.includes(value) || ancestors.length >= LIMITS.nesting) {
      return text('[nested too deeply]');
    }
    ancestors.push(value);
    try {
      return members(value);
    } catch (error) {
      if (error instanceof TooLarge) {
        throw error;
      }
      return text('[unreadable]');
    } finally {
      ancestors.pop();
    }
  }

  function visit(value: unknown): Json {
    switch (typeof value) {
      case 'string':
        return text(value);
      case 'boolean':
        return counted(value);
      case 'number':
        return Number.isFinite(value) ? counted(value) : text(String(value));
      case 'bigint':
        return text(String(value));
      case 'object':
        return value === null ? counted(null) : visitObject(value);
      default:
        return counted(null);
    }
  }

  try {
    return visit(root);
  } catch {
    return undefined;
  }
}
