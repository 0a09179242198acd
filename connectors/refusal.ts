import { ActionRefused, messageOf } from '../contracts/errors.js';

/** Runs what comes before a call. Nothing has been sent yet, so any fault in it is a refusal. */
export async function beforeSending<Value>(prepare: () => Value | Promise<Value>): Promise<Value> {
  try {
    return await prepare();
  } catch (error) {
    throw new ActionRefused(messageOf(error));
  }
}
