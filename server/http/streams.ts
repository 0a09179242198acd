import { Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import { problemOf } from './problems.js';

export const JSON_LINES = 'application/x-ndjson';

/** Sends text as the reader takes it. If the source fails midway the connection is cut, so that shows. */
export function stream(reply: FastifyReply, type: string, chunks: AsyncIterable<string>): Readable {
  reply.type(`${type}; charset=utf-8`);
  return Readable.from(chunks, { objectMode: false }).on('error', (error) => {
    // It is too late to tell the caller, but the log and the metrics go by this status.
    if (reply.raw.headersSent) {
      reply.code(problemOf(error, reply.request).status);
    }
  });
}

export async function* jsonLines(values: AsyncIterable<unknown>): AsyncGenerator<string> {
  for await (const value of values) {
    yield `${JSON.stringify(value)}\n`;
  }
}
