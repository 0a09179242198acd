import type { EpisodeRef } from '../../contracts/episode.js';
import type { Journal } from '../../contracts/journal.js';
import { adopt, ALREADY_SEALED } from '../adopt.js';
import { openCase, type CaseFile } from '../case-file.js';
import { judge } from '../judge.js';
import type { Services } from '../services.js';
import type { StageReport } from './report.js';

async function rule(file: CaseFile, journal: Journal): Promise<StageReport> {
  const turn = adopt(file, journal.round);
  if (turn) {
    return { turn };
  }
  const { reservations, ...report } = await judge(file, journal);
  return report;
}

export async function gate(
  services: Services,
  { episode, journal }: { episode: EpisodeRef; journal: Journal },
): Promise<StageReport> {
  const recent = services.recent.take(episode, services.now());
  const report = recent && (await rule(recent, journal));
  if (recent && report && report.turn === undefined) {
    services.recent.keep(recent);
    return report;
  }
  const file = await openCase(services, episode);
  return file ? rule(file, journal) : { turn: ALREADY_SEALED };
}
