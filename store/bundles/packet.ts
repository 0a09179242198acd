import type { KnownBody } from '../../contracts/body.js';
import { assert } from '../../contracts/errors.js';
import type { Bundle } from '../../contracts/schemas/bundle.js';
import { derivedEntryId, draftEntry } from '../log/draft.js';
import { readEntries, readEntry, readFollowUps, readSupport } from '../log/read.js';
import { checkSealed } from '../reports/reported.js';
import type { Tenant } from '../tenant.js';
import { assembleBundle, type BundleView } from './assemble.js';
import { appendOnce, listOf } from './manifest.js';

const ACTIVATIONS = `
  SELECT step ->> 'entry' AS id
  FROM countersign.documents JOIN countersign.document_steps USING (tenant, kind, name, version)
  WHERE tenant = $1 AND hash = ANY ($2) AND step ->> 'event' = 'activated'`;

/** One file with all that is needed to check an episode. The same parts give the same manifest. */
export async function makePacket(
  tenant: Tenant,
  { episode, by }: { episode: string; by: string },
  view: BundleView,
): Promise<Bundle> {
  await checkSealed(tenant, episode);
  const entry = await readEntry(tenant, episode);
  assert(entry, 'a sealed episode has an entry');
  const { policy, facts } = entry.body as KnownBody;
  const cited = [policy, ...(facts?.documents ?? [])].flatMap((each) => each?.hash ?? []);
  const documents = [...new Set(cited)].sort();
  const steps = await tenant.database.query<{ id: string }>(ACTIVATIONS, [tenant.name, documents]);
  const own = [entry, ...(await readFollowUps(tenant, episode))];
  const receipts = listOf([
    ...own,
    ...(await readEntries(
      tenant,
      steps.map(({ id }) => id),
    )),
    ...(await readSupport(tenant, own)),
  ]);
  const body = { episode, by, receipts, documents };
  const id = derivedEntryId('packet', body);
  const manifest = await appendOnce(tenant, id, () => draftEntry({ kind: 'packet', id, body }));
  return assembleBundle(tenant, manifest, view);
}
