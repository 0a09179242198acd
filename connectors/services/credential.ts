import { CountersignError } from '../../contracts/errors.js';
import type { Call } from '../../contracts/handlers.js';
import type { HeaderSource } from '../http/endpoint.js';

/** A function is asked before each request, which suits a token that expires or is a tenant's own. */
export type Credential = string | ((call: Call) => string | Promise<string>);

export function requireCredential(value: unknown, name: string): string {
  if (typeof value !== 'string' || value.trim() === '') {
    throw new CountersignError('CONFIG_INVALID', `${name} is missing.`);
  }
  return value.trim();
}

export function authorised(
  credential: Credential,
  name: string,
  headersOf: (secret: string) => Record<string, string>,
): HeaderSource {
  return typeof credential === 'function'
    ? async (call) => headersOf(requireCredential(await credential(call), name))
    : headersOf(requireCredential(credential, name));
}
