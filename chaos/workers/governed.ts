// A Countersign worker, made as any user would make one.
import { writeSync } from 'node:fs';
import { join } from 'node:path';
import { createWorker } from 'countersign/worker';
import { pino } from 'pino';
import { VARIANTS } from '../policies.js';
import { decisionOf } from './decisions.js';
import { readSurroundings } from './surroundings.js';

const surroundings = readSurroundings(process.env);

function write(line: string): void {
  writeSync(process.stderr.fd, line);
  // This line comes after the seal is committed, and before Temporal hears of it.
  if (line.includes('The episode is sealed')) {
    surroundings.traps.reach('after_seal');
  }
}

const worker = await createWorker({
  policies: join(surroundings.folder, 'policies'),
  decisions: VARIANTS.map((variant) => decisionOf(surroundings, variant)),
  logger: pino({}, { write }),
});
process.send?.('ready');
await worker.run();
process.exit();
