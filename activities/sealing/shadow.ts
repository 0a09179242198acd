import { messageOf } from '../../contracts/errors.js';
import type { Shadow } from '../../contracts/gate.js';
import type { Journal } from '../../contracts/journal.js';
import { askShadow } from '../ask-gate.js';
import type { CaseFile } from '../case-file.js';
import { matterOf } from '../judge.js';

/** Asked at the seal, so that it takes nothing from the deadline. A fault in it keeps no receipt back. */
export async function shadowOf(
  file: Pick<CaseFile, 'services' | 'tenant' | 'episode'>,
  journal: Journal,
): Promise<Shadow | undefined> {
  const { services, episode } = file;
  const plan = episode.policyHash === null ? 'plain' : journal.plan;
  try {
    const matter = await matterOf(file, journal);
    const now = journal.judgement ? Date.parse(journal.judgement.facts.now) : matter.now;
    return plan && (await askShadow({ ...matter, now }, plan));
  } catch (error) {
    services.log.warn(
      { episode: episode.id, error: messageOf(error) },
      'The shadow version was not asked',
    );
    return undefined;
  }
}
