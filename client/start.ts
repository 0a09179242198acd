import { setTimeout } from 'node:timers/promises';
import type { EpisodeStatus } from '../contracts/episode.js';
import { STATUS_QUERY } from '../contracts/protocol.js';
import { canonicalJson } from '../receipts/canonical.js';
import type { Link } from './link.js';
import { awaitResult, checkSameRequest, type Errand } from './result.js';

const ADMISSION_PAUSE_MS = 50;

type Asked = NonNullable<Errand['asked']>;

async function wasStartedWith(link: Link, id: string, { request }: Asked): Promise<boolean> {
  const first = (await link.argumentsOf(id))?.request;
  try {
    return canonicalJson(first) === canonicalJson(request);
  } catch {
    return false;
  }
}

/** Once this returns, a workflow has this request, or Postgres has an episode under its key. */
export async function startOrJoin(link: Link, id: string, asked: Asked): Promise<Errand> {
  for (;;) {
    const errand = { id, asked, own: await link.launch(id, asked) };
    if (errand.own || (await wasStartedWith(link, id, asked))) {
      return errand;
    }
    const status = await link.query<EpisodeStatus>(id, STATUS_QUERY);
    checkSameRequest(errand, status.requestHash);
    if (status.state === 'sealed' && status.requestHash === undefined) {
      await awaitResult(link, errand);
    }
    // The other run may yet be refused, which leaves the key free. Its admission ends either way.
    if (status.state !== 'running' || status.phase !== 'admit') {
      return errand;
    }
    await setTimeout(ADMISSION_PAUSE_MS);
  }
}
