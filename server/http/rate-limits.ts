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

export async function rateLimits(
  app: FastifyInstance,
  { perAddress, perPrincipal }: Settings['rateLimit'],
  principalOf: (request: FastifyRequest) => string,
): Promise<Record<'address' | 'principal', Spend>> {
  await app.register(rateLimit, { global: false });

  function limit(who: string, max: number, keyOf: (request: FastifyRequest) => string): Spend {
    const keyGenerator = (request: FastifyRequest): string =>
      `countersign ${who} ${keyOf(request)}`;
    const options = { max, timeWindow: WINDOW_MS, keyGenerator, cache: REMEMBERED_KEYS };
    const count = app.createRateLimit(options);
    return async (request, reply) => {
      const state = await count(request);
      if (state.isAllowed) {
        return;
      }
      const seconds = Math.max(1, state.ttlInSeconds);
      if (state.remaining <= Number(reply.getHeader(REMAINING) ?? Infinity)) {
        reply.headers({ [LIMIT]: max, [REMAINING]: state.remaining, [RESET]: seconds });
      }
      if (state.isExceeded) {
        const detail = `The ${who} has made ${max} requests in a minute. Try again in ${seconds} s.`;
        throw new HttpProblem('RATE_LIMITED', detail, seconds);
      }
    };
  }

  return {
    // One IPv6 host has a whole /64 to choose from.
    address: limit('address', perAddress, ({ ip }) => rateLimit.normalizeIP(ip ?? '')),
    principal: limit('principal', perPrincipal, principalOf),
  };
}
