import { assert, CountersignError } from '../../contracts/errors.js';
import type { Bundle } from '../../contracts/schemas/bundle.js';
import { hashesCitedBy } from '../../insights/rerun/past.js';
import type { Transaction } from '../database.js';
import { derivedEntryId, draftEntry } from '../log/draft.js';
import { readEntries, readEntry, readFollowUps, readSupport, type Entry } from '../log/read.js';
import { checkSealed } from '../reports/reported.js';
import type { Tenant } from '../tenant.js';
import { assembleBundle, type BundleView } from './assemble.js';
import { appendOnce, listOf } from './manifest.js';

const ACTIVATIONS = `
  SELECT step ->> 'entry' AS id
  FROM countersign.documents JOIN countersign.document_steps USING (tenant, kind, name, version)
  WHERE tenant = $1 AND hash = ANY ($2) AND step ->> 'event' = 'activated'`;

const MAX_TRIES = 10;

class Outdated extends Error {}

/** Once this returns, nothing more can join the episode before the transaction ends. */
async function checkStillWhole(
  transaction: Transaction,
  tenant: Tenant,
  episode: string,
  followUps: number,
): Promise<void> {
  const values = [tenant.name, episode];
  await transaction.query(
    'SELECT FROM countersign.episodes WHERE tenant = $1 AND id = $2 FOR SHARE',
    values,
  );
  const [now] = await transaction.query<{ count: number }>(
    'SELECT count(*) FROM countersign.entries WHERE tenant = $1 AND about = $2',
    values,
  );
  if (now?.count !== followUps) {
    throw new Outdated();
  }
}

interface Order {
  episode: string;
  by: string;
  /** The ids of sealed reports on outcomes. */
  insights?: string[];
}

async function readInsights(tenant: Tenant, ids: string[]): Promise<Entry[]> {
  const entries = (await readEntries(tenant, ids)).filter(
    ({ header }) => header.kind === 'insight',
  );
  const missing = ids.find((id) => !entries.some(({ header }) => header.id === id));
  if (missing !== undefined) {
    throw new CountersignError('NOT_FOUND', `There is no sealed report "${missing}".`);
  }
  return entries;
}

async function appendManifest(
  tenant: Tenant,
  { episode, by, insights = [] }: Order,
): Promise<Entry> {
  const entry = await readEntry(tenant, episode);
  assert(entry, 'a sealed episode has an entry');
  const documents = [...new Set(hashesCitedBy(entry.body))].sort();
  const steps = await tenant.database.query<{ id: string }>(ACTIVATIONS, [tenant.name, documents]);
  const own = [entry, ...(await readFollowUps(tenant, episode))];
  const receipts = listOf([
    ...own,
    ...(await readInsights(tenant, insights)),
    ...(await readEntries(
      tenant,
      steps.map(({ id }) => id),
    )),
    ...(await readSupport(tenant, own)),
  ]);
  const body = { episode, by, receipts, documents };
  const id = derivedEntryId('packet', body);
  return appendOnce(tenant, id, async (transaction) => {
    await checkStillWhole(transaction, tenant, episode, own.length - 1);
    return draftEntry({ kind: 'packet', id, body });
  });
}

/** One file with all that is needed to check an episode. The same parts give the same manifest. */
export async function makePacket(tenant: Tenant, order: Order, view: BundleView): Promise<Bundle> {
  await checkSealed(tenant, order.episode);
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    try {
      return await assembleBundle(tenant, await appendManifest(tenant, order), view);
    } catch (error) {
      if (!(error instanceof Outdated)) {
        throw error;
      }
    }
  }
  throw new CountersignError('LIMIT_REACHED', 'Reports on this episode keep arriving. Try again.');
}
