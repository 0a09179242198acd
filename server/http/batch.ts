import type { FastifyRequest } from 'fastify';
import pLimit from 'p-limit';
import { z } from 'zod';
import { problemSchema, type Problem } from '../../contracts/schemas/replies/problem.js';
import { problemOf } from './problems.js';

export const MAX_BATCH = 50;

/** More at once would only make the episodes of one batch eat into each other's deadlines. */
const AT_ONCE = 8;

export type BatchItem<Result> = { status: number } & ({ result: Result } | { error: Problem });

/** Each item is checked by itself, so that a bad one fails alone. `name` is its schema in OpenAPI. */
export function batchSchema(name: string): z.ZodType<{ requests: unknown[] }> {
  const item = z.unknown().meta({ allOf: [{ $ref: `#/components/schemas/${name}` }] });
  return z.strictObject({ requests: z.array(item).min(1).max(MAX_BATCH) });
}

export function batchResultSchema(result: z.ZodType): z.ZodType {
  const item = z.object({
    status: z.int().describe('What the request alone would have been answered with.'),
    result: result.optional(),
    error: problemSchema.optional(),
  });
  return z.object({ results: z.array(item).describe('One for each request, in order.') });
}

/** Gives a result or an error for each item. All but the first count as one more request. */
export async function runBatch<Result>(
  { request, spend }: { request: FastifyRequest; spend: () => Promise<void> },
  items: unknown[],
  work: (item: unknown) => Promise<{ status: number; result: Result }>,
): Promise<{ results: BatchItem<Result>[] }> {
  const failed = (thrown: unknown): BatchItem<Result> => {
    const error = problemOf(thrown, request);
    return { status: error.status, error };
  };
  const refusals: (BatchItem<Result> | undefined)[] = [undefined];
  while (refusals.length < items.length) {
    refusals.push(await spend().then(() => undefined, failed));
  }
  const results = await pLimit(AT_ONCE).map(
    items,
    async (item, index) => refusals[index] ?? work(item).catch(failed),
  );
  return { results };
}
