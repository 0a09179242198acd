import { execFile } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { jsonLines } from '../../server/http/streams.js';
import { readPublicKeys } from '../../store/keys/rows.js';
import { exportLog } from '../../store/log/export.js';
import { proveConsistency, proveInclusion, readHead } from '../../store/log/proofs.js';
import type { Rig } from '../rig.js';
import { percentile, timed } from '../statistics.js';
import type { AuditFigures } from './audit-process.js';
import { BenchLog } from './fill.js';

const BASE_SIZE = 1000;
const WARM_UP = 30;
const ROUNDS = 300;
const AUDIT_PROCESS = fileURLToPath(new URL('audit-process.js', import.meta.url));

export const OPERATIONS = ['append', 'inclusion', 'consistency'] as const;
type Operation = (typeof OPERATIONS)[number];

export interface LogFigures extends Partial<AuditFigures> {
  entries: number;
  /** In microseconds. */
  medians: Record<Operation, number>;
  bytesPerEntry?: number;
}

interface Contender {
  entries: number;
  log: BenchLog;
  timesUs: Record<Operation, number[]>;
}

/** A proof is timed as its route makes it: the head first, then the path. */
function prepare({ log, entries }: Contender, operation: Operation): () => Promise<unknown> {
  const { tenant } = log;
  if (operation === 'append') {
    const draft = log.draft();
    return () => log.append([draft]);
  }
  const place = randomInt(1, entries);
  return async () => {
    const { size } = await readHead(tenant);
    return operation === 'inclusion'
      ? proveInclusion(tenant, [place], size)
      : proveConsistency(tenant, place, size);
  };
}

/** The logs take turns call by call, each round led by another, so that a busy spell hits all alike. */
async function timeOperations(contenders: Contender[]): Promise<void> {
  const order = [...contenders];
  for (let round = -WARM_UP; round < ROUNDS; round++) {
    for (const operation of OPERATIONS) {
      for (const contender of order) {
        const ms = await timed(prepare(contender, operation));
        if (round >= 0) {
          contender.timesUs[operation].push(1000 * ms);
        }
      }
    }
    order.push(...order.splice(0, 1));
  }
}

async function exportAndAudit(
  { tenant }: BenchLog,
  file: string,
  checkpoint: string,
): Promise<Partial<LogFigures>> {
  const { size } = await readHead(tenant);
  await pipeline(jsonLines(exportLog(tenant)), createWriteStream(file));
  const bytesPerEntry = Math.round((await stat(file)).size / size);
  const keys = JSON.stringify({ keys: await readPublicKeys(tenant.database, tenant.name) });
  console.error(`Auditing ${size} entries…`);
  const args = [AUDIT_PROCESS, file, keys, checkpoint];
  const { stdout } = await promisify(execFile)(process.execPath, args);
  await rm(file);
  const audit = JSON.parse(stdout) as AuditFigures;
  return { ...audit, bytesPerEntry };
}

/** Logs of 1,000 entries, of `size`, and of ten times that. */
export async function measureLog(rig: Rig, size: number): Promise<LogFigures[]> {
  const { body } = (await (await rig.start('routine')).result()).receipt;
  const contenders: Contender[] = [];
  const saved: string[] = [];
  try {
    for (const [place, entries] of [BASE_SIZE, size, 10 * size].entries()) {
      console.error(`Filling a log of ${entries} entries…`);
      const log = await BenchLog.open(rig, `log_${place}`, body);
      contenders.push({ entries, log, timesUs: { append: [], inclusion: [], consistency: [] } });
      // A new log has the entry of its key.
      await log.grow(entries - 1);
      saved.push((await readHead(log.tenant)).checkpoint);
    }
    await timeOperations(contenders);

    const figures: LogFigures[] = [];
    for (const [place, { entries, log, timesUs }] of contenders.entries()) {
      const medians = {
        append: percentile(timesUs.append, 0.5),
        inclusion: percentile(timesUs.inclusion, 0.5),
        consistency: percentile(timesUs.consistency, 0.5),
      };
      const file = join(rig.dir, 'log.jsonl');
      const audit = place > 0 ? await exportAndAudit(log, file, saved[place] ?? '') : {};
      figures.push({ entries, medians, ...audit });
    }
    return figures;
  } finally {
    await Promise.all(contenders.map(({ log }) => log.tenant.database.close()));
  }
}
