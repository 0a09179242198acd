import type { Call } from '../contracts/handlers.js';

/**
 * A fetcher. The intersection adds nothing, but TypeScript puts off a generic call that gives a plain
 * function, and `defineDecision` would then take the feature for `unknown`.
 */
export type Fetching<Input, Value> = ((call: Call<Input>) => Promise<Value>) & {
  readonly name: string;
};
