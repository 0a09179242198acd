import rateLimit from '@fastify/rate-limit';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Settings } from '../settings.js';
import { HttpProblem } from './problems.js';

const WINDOW_MS = 60_000;
const REMEMBERED_KEYS = 50_000;

export const RATE_HEADERS = [
  'x-ratelimit-limit',
  'x-ratelimit-remaining',
  'x-ratelimit-reset',
] as const;
const [LIMIT, REMAINING, RESET] = RATE_HEADERS;

/** Counts one request, sets the headers of the limit that is nearest, and throws past it. */
export type Spend = (request: FastifyRequest, reply: FastifyReply) => Promise<void>;

/** The same under any key, for `max` of `what` in a minute. It gives a way to take the count back. */
export type Limit = (key: string, max: number, what: string) => Promise<() => Promise<unknown>>;

export interface RateLimits {
  address: Spend;
  principal: Spend;
  of(request: FastifyRequest, reply: FastifyReply): Limit;
}

/** One IPv6 host has a whole /64 to choose from. */
export function addressKey({ ip }: FastifyRequest): string {
  return rateLimit.normalizeIP(ip ?? '');
}

export async function rateLimits(
  app: FastifyInstance,
  { perAddress, perPrincipal }: Settings['rateLimit'],
  principalOf: (request: FastifyRequest) => string,
): Promise<RateLimits> {
  await app.register(rateLimit, { global: false });

  /** Each has a memory of its own, so that a flood of one kind of key pushes no other out. */
  function counter(): RateLimits['of'] {
    // The library asks the request for its key, and a request is counted under one at a time.
    const asked = new WeakMap<FastifyRequest, { key: string; max: number }>();
    const options = {
      timeWindow: WINDOW_MS,
      cache: REMEMBERED_KEYS,
      keyGenerator: (request: FastifyRequest) => `countersign ${asked.get(request)?.key}`,
      max: (request: FastifyRequest) => asked.get(request)?.max ?? 0,
    };
    const count = app.createRateLimit(options);
    return (request, reply) => async (key, max, what) => {
      const tally = (refund: boolean): ReturnType<typeof count> => {
        asked.set(request, { key, max });
        return count(request, { refund });
      };
      const state = await tally(false);
      if (!state.isAllowed) {
        const retryAfterSeconds = Math.max(1, state.ttlInSeconds);
        if (state.remaining <= Number(reply.getHeader(REMAINING) ?? Infinity)) {
          reply.headers({ [LIMIT]: max, [REMAINING]: state.remaining, [RESET]: retryAfterSeconds });
        }
        if (state.isExceeded) {
          await tally(true);
          const detail = `There have been ${max} ${what} in a minute. Try again in ${retryAfterSeconds} s.`;
          throw new HttpProblem('RATE_LIMITED', detail, { retryAfterSeconds });
        }
      }
      return () => tally(true);
    };
  }

  function requestsOf(who: string, max: number, keyOf: (request: FastifyRequest) => string): Spend {
    const limitOf = counter();
    return async (request, reply) => {
      await limitOf(request, reply)(`${who} ${keyOf(request)}`, max, `requests from the ${who}`);
    };
  }

  return {
    address: requestsOf('address', perAddress, addressKey),
    principal: requestsOf('principal', perPrincipal, principalOf),
    of: counter(),
  };
}
