import { APICallError } from 'ai';
import { CREDENTIAL_HEADER } from '../http/secrets.js';

/** Shorter keys are the placeholders that local servers take, and may be ordinary words. */
const SHORTEST_KEY = 16;

type Headers = Record<string, string | undefined>;

/** Where the AI SDK's own providers keep their headers. No public interface gives them. */
interface Configured {
  config?: { headers?: Headers | PromiseLike<Headers> | (() => Headers | PromiseLike<Headers>) };
}

export async function echoesKey(model: object, reply: unknown): Promise<boolean> {
  const { headers } = (model as Configured).config ?? {};
  const sent = await (typeof headers === 'function' ? headers() : headers);
  const text = JSON.stringify(reply);
  return Object.entries(sent ?? {})
    .filter(([name]) => CREDENTIAL_HEADER.test(name))
    .map(([, value]) => value?.split(' ').at(-1) ?? '')
    .some((key) => key.length >= SHORTEST_KEY && text.includes(key));
}

/** Never quotes the error: providers repeat a key that they refuse, and so does `fetch`. */
export function describeFailure(error: unknown): string {
  if (!APICallError.isInstance(error)) {
    return `The call to the model failed with ${error instanceof Error ? error.name : 'an error'}.`;
  }
  if (error.statusCode === undefined) {
    return "The model's provider cannot be reached.";
  }
  return error.statusCode < 300
    ? "The reply of the model's provider cannot be read."
    : `The model's provider answered with HTTP ${error.statusCode}.`;
}
