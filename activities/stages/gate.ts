import type { EpisodeRef } from '../../contracts/episode.js';
import type { Journal } from '../../contracts/journal.js';
import { adopt, ALREADY_SEALED } from '../adopt.js';
import { openCase } from '../case-file.js';
import { judge } from '../judge.js';
import type { Services } from '../services.js';
import type { StageReport } from './report.js';

export async function gate(
  services: Services,
  { episode, journal }: { episode: EpisodeRef; journal: Journal },
): Promise<StageReport> {
  const file = await openCase(services, episode);
  if (file === undefined) {
    return { turn: ALREADY_SEALED };
  }
  const turn = adopt(file, journal.round);
  if (turn) {
    return { turn };
  }
  const { reservations, ...report } = await judge(file, journal);
  return report;
}
