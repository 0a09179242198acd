import { ATTACHMENT_LIMITS, type Attachment } from '../../contracts/attachments.js';
import type { Journal } from '../../contracts/journal.js';
import { byteLength, type Json } from '../../contracts/json.js';
import { patchBetween } from '../../receipts/patch.js';
import { readByHash, readContent } from '../../store/attachments.js';
import type { OpenEpisode } from '../../store/episodes/load.js';
import type { Tenant } from '../../store/tenant.js';

/** Gives each snapshot its base and, while there is room, its diff. */
async function addDiffs(tenant: Tenant, episode: string, items: Attachment[]): Promise<void> {
  const latest = new Map<string, { sequence: number; hash: string }>();
  const stateOf = async (hash: string): Promise<Json> =>
    JSON.parse((await readByHash(tenant, episode, hash))?.toString() ?? 'null') as Json;
  let room: number = ATTACHMENT_LIMITS.diffBytes;
  for (const item of items.filter((each) => each.kind === 'snapshot')) {
    const base = latest.get(item.name);
    latest.set(item.name, item);
    if (base) {
      const diff = patchBetween(await stateOf(base.hash), await stateOf(item.hash));
      const bytes = byteLength(JSON.stringify(diff));
      Object.assign(item, { base: base.sequence }, bytes <= room && { diff });
      room -= bytes <= room ? bytes : 0;
    }
  }
}

/** Joins what an episode's planners and verifiers have attached into one sequence. */
export async function assembleAttachments(
  tenant: Tenant,
  episode: OpenEpisode,
  { trails = [] }: Journal,
): Promise<Attachment[] | undefined> {
  const items: Attachment[] = [];
  for (const address of [trails, episode.verification?.trail ?? []].flat()) {
    const list = await readContent(tenant, episode.id, address);
    const offset = items.length;
    for (const item of JSON.parse(list?.toString() ?? '[]') as Attachment[]) {
      const refs = item.refs?.map((ref) => ref + offset);
      items.push({ ...item, sequence: item.sequence + offset, refs });
    }
  }
  await addDiffs(tenant, episode.id, items);
  return items.length > 0 ? items : undefined;
}
