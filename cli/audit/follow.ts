import { CountersignError } from '../../contracts/errors.js';
import type { Notice } from '../../store/log/notices.js';
import { findApi } from '../api.js';
import { print, type OutputFlags } from '../terminal/output.js';
import { shortTime } from '../terminal/table.js';

export interface FollowFlags extends OutputFlags {
  after?: number;
  limit?: number;
}

/** Whole server-sent events, until the stream ends or breaks. */
async function* eventsOf({ body }: Response): AsyncGenerator<{ id?: string; data?: string }> {
  let rest = '';
  try {
    for await (const text of body?.pipeThrough(new TextDecoderStream()) ?? []) {
      const events = (rest + text).split('\n\n');
      rest = events.pop() ?? '';
      for (const event of events) {
        yield { id: /^id: (.*)/m.exec(event)?.[1], data: /^data: (.*)/m.exec(event)?.[1] };
      }
    }
  } catch {
    // A break and an end are the same to the reader, who is told where to go on.
  }
}

function describeNotice({ index, sealedAt, kind, id, decision, outcome }: Notice): string[] {
  return [[index, shortTime(sealedAt), kind, id, decision, outcome].join('  ').trimEnd()];
}

/** `countersign log follow` */
export async function followLog({ json, after, limit = Infinity }: FollowFlags): Promise<void> {
  const response = await (await findApi()).open('/v1/log/events', { query: { after } });
  let last = after?.toString();
  let printed = 0;
  for await (const { id = last, data } of eventsOf(response)) {
    last = id;
    if (data !== undefined) {
      print({ json }, JSON.parse(data) as Notice, describeNotice);
      printed += 1;
    }
    if (printed === limit) {
      return;
    }
  }
  const how = last === undefined ? '' : ` To miss nothing, go on with --after ${last}.`;
  throw new CountersignError('SERVER_UNAVAILABLE', `The server ended the stream.${how}`);
}
