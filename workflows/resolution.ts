import { checkRequestBounds } from '../contracts/request-bounds.js';
import type { ResolutionAnswer } from '../contracts/resolution.js';
import { reception, refusalOf } from './proxies.js';

/** Carries a signed resolution to the log. The episode's own workflow ended when it was sealed. */
export async function resolution(signed: unknown): Promise<ResolutionAnswer> {
  try {
    checkRequestBounds(signed);
    return await reception().resolve(signed);
  } catch (error) {
    throw refusalOf(error);
  }
}
