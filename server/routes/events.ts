import { z } from 'zod';
import { OVERSEERS } from '../../contracts/principal.js';
import { CountersignError } from '../../contracts/errors.js';
import { parseOrRefuse } from '../../contracts/schemas/fields.js';
import { readNotices } from '../../store/log/notices.js';
import { readHead } from '../../store/log/proofs.js';
import { authenticate } from '../auth/authenticate.js';
import { checkAccess } from '../auth/caller.js';
import { HttpProblem } from '../http/problems.js';
import { route, type Call } from '../http/route.js';
import { stream } from '../http/streams.js';
import { integer } from '../http/parameters.js';
import { pause, withPatience } from '../waiting.js';

const EVENT_STREAM = 'text/event-stream';
const PAGE_SIZE = 500;
const POLL_MS = 500;
const KEEP_ALIVE_MS = 15_000;
const MAX_STREAMS_PER_PRINCIPAL = 20;

const lastSeen = integer(-1);

async function* events(call: Call, from: number): AsyncGenerator<string> {
  const { backend, caller, request, gone } = call;
  const stops = [gone, backend.closing];
  let after = from;
  let lastSentAt = performance.now();
  // An id alone tells the reader where it stands, so that it loses nothing if no event comes first.
  yield `retry: 1000\nid: ${after}\n\n`;

  while (!stops.some((stop) => stop.aborted)) {
    const notices = await readNotices(caller.scope.tenant, after, PAGE_SIZE);
    if (notices.length > 0 || performance.now() - lastSentAt > KEEP_ALIVE_MS) {
      // A stream must not outlive the credential that opened it.
      await checkAccess(await authenticate(backend, request), OVERSEERS, request);
      const sent = notices.map(
        (notice) => `id: ${notice.index}\ndata: ${JSON.stringify(notice)}\n\n`,
      );
      yield sent.join('') || ':\n\n';
      after = notices.at(-1)?.index ?? after;
      lastSentAt = performance.now();
    }
    if (notices.length < PAGE_SIZE) {
      await withPatience(POLL_MS, stops, (signal) => pause(POLL_MS, signal));
    }
  }
}

function countStream({ caller: { scope, principal }, gone }: Call): void {
  const { streams } = scope;
  const open = (): number => streams.get(principal.id) ?? 0;
  if (open() >= MAX_STREAMS_PER_PRINCIPAL) {
    const detail = `A principal can hold ${MAX_STREAMS_PER_PRINCIPAL} streams open. Close one.`;
    throw new HttpProblem('RATE_LIMITED', detail);
  }
  if (!gone.aborted) {
    streams.set(principal.id, open() + 1);
    gone.addEventListener('abort', () => streams.set(principal.id, open() - 1));
  }
}

export const eventRoutes = [
  route({
    method: 'GET',
    path: '/v1/log/events',
    name: 'followLog',
    command: 'log follow',
    summary: 'Follow the log',
    description:
      "Server-sent events, one for each entry, from now on unless told where. The id is the entry's index, and the data `{index, id, kind, sealedAt, decision?, outcome?}`. None of it is a caller's text.",
    access: OVERSEERS,
    headers: { 'Last-Event-ID': 'The index to resume after. It wins over `after`.' },
    query: z.strictObject({
      after: lastSeen.optional().describe('The index to begin after; -1 for all.'),
    }),
    replies: {
      200: ['A stream that ends only with the server or the credential.', [EVENT_STREAM]],
    },
    async handle(call) {
      const { caller, query, request, reply } = call;
      const resumed = request.headers['last-event-id'];
      const { size } = await readHead(caller.scope.tenant);
      const after = resumed
        ? parseOrRefuse(lastSeen, resumed, 'Last-Event-ID')
        : (query.after ?? size - 1);
      if (after >= size) {
        throw new CountersignError(
          'REQUEST_INVALID',
          `The log has no entry ${after}: it holds ${size}.`,
        );
      }
      countStream(call);
      reply.header('x-accel-buffering', 'no');
      return stream(reply, EVENT_STREAM, events(call, after));
    },
  }),
];
