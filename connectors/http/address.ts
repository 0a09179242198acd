import { CountersignError } from '../../contracts/errors.js';
import { ownMember } from '../../contracts/json.js';

type Scalar = string | number | boolean;

export interface Address {
  /** A template such as `/orders/{id}`. Whatever comes from a request or a plan goes in `values`. */
  path: string;
  values?: Record<string, string | number>;
  /** A list repeats its name, and `undefined` leaves it out. */
  query?: Record<string, Scalar | Scalar[] | undefined>;
}

/** Gives the origin and its base path, with no slash at the end. */
export function parseOrigin(origin: string): string {
  const url = URL.canParse(origin) ? new URL(origin) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.href !== url.origin + url.pathname) {
    // The value is not quoted, because it may hold a password.
    const message = 'An origin must be an http or https URL with no user, query or fragment.';
    throw new CountersignError('CONFIG_INVALID', message);
  }
  return url.href.replace(/\/$/, '');
}

function textOf(value: unknown, name: string): string {
  const isText = typeof value === 'string' && value.isWellFormed();
  if (!isText && typeof value !== 'boolean' && !Number.isFinite(value)) {
    throw new Error(`The value of "${name}" must be text or a number.`);
  }
  return String(value);
}

/** Also between encoded slashes, which some proxies decode before they resolve a path. */
function hasDotSegment(path: string): boolean {
  return path.split(/\/|%2f|%5c/i).some((segment) => /^(\.|%2e){1,2}(;|%3b|$)/i.test(segment));
}

function fill({ path, values }: Address): string {
  if (!/^\/[^?#\\\s\p{Cc}]*$/u.test(path)) {
    throw new Error('A path must begin with "/", and hold no "?", "#", backslash or white space.');
  }
  const filled = path.replace(/\{([^{}]*)\}/g, (_, name: string) => {
    const text = textOf(ownMember(values, name), name);
    if (text === '') {
      throw new Error(`The value of "${name}" is empty, which would name another resource.`);
    }
    return encodeURIComponent(text);
  });
  // No encoding helps here: a URL parser resolves `%2e%2e` just as it does `..`.
  if (hasDotSegment(filled)) {
    throw new Error('A path cannot have "." or ".." as a segment.');
  }
  return filled;
}

export function urlOf(base: string, address: Address): URL {
  const url = new URL(base + fill(address));
  url.search = Object.entries(address.query ?? {})
    .filter(([, value]) => value !== undefined)
    .flatMap(([name, value]) => [value].flat().map((each) => [name, textOf(each, name)]))
    .map((pair) => pair.map(encodeURIComponent).join('='))
    .join('&');
  return url;
}
