import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { governed } from './callers/governed.js';
import { Meddler } from './callers/meddler.js';
import { plain } from './callers/plain.js';
import { Saboteur } from './faults/saboteur.js';
import { drawWaves } from './faults/schedule.js';
import { judge } from './judge/figures.js';
import type { Options } from './options.js';
import type { Report } from './report.js';
import { startRig, type Defer } from './rig.js';
import { runWave, settle } from './storm.js';
import { Tally } from './tally.js';
import { Traffic } from './traffic.js';
import { drawWorkload } from './workload.js';

export interface Setting {
  folder: string;
  /** Aborted once the run is over, however it ended. */
  signal: AbortSignal;
  defer: Defer;
  say: (line: string) => void;
}

/** Starts everything, and gives the run itself, which may be abandoned at any point. */
export async function setUp(options: Options, setting: Setting): Promise<() => Promise<Report>> {
  const { seed, episodes } = options;
  const { folder, signal, defer, say } = setting;
  const subject = options.plain ? plain : governed;
  await subject.prepare(folder);
  const rig = await startRig(folder, subject.workerFile, defer);
  const meddler = new Meddler(rig);
  const repeats = new Tally<string>(['starts', 'votes']);
  const caller = await subject.connect({ rig, meddler, repeats, signal });
  const traffic = new Traffic((job) => caller.follow(job));
  const saboteur = new Saboteur(rig, signal);
  const storm = { rig, caller, traffic, saboteur, signal };

  return async () => {
    const startedAt = performance.now();
    const seconds = (): number => Math.round((performance.now() - startedAt) / 1000);
    const jobs = drawWorkload(seed, episodes);
    for (const wave of drawWaves(seed, jobs)) {
      await runWave(storm, wave);
      signal.throwIfAborted();
      const progress = `${traffic.ended} of ${episodes} ended, ${saboteur.fired.total} faults`;
      say(`${seconds()} s: ${progress} (${wave.fault?.kind ?? 'none'})`);
    }
    say('Letting it settle…');
    const stillRunning = await settle(storm);

    say('Comparing the records…');
    const calls = await rig.target.calls();
    const audited = await caller.auditor?.read();
    if (options.keep) {
      const records = { jobs, calls, entries: audited?.log.entries };
      await writeFile(join(folder, 'records.json'), JSON.stringify(records));
    }
    return {
      episodes,
      faults: saboteur.fired.total,
      ...judge(jobs, calls, audited),
      mode: options.plain ? 'plain' : 'countersign',
      seed,
      faultsByKind: saboteur.fired.byName,
      meddling: meddler.done.byName,
      repeats: repeats.byName,
      workerCrashes: rig.workers.flatMap((worker) => worker.crashes),
      stillRunning,
      callerErrors: [...traffic.errors, ...[...traffic.open].map((key) => `${key}: never ended`)],
      slowestEpisode: traffic.slowest,
      seconds: seconds(),
    };
  };
}
