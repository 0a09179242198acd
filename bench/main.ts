import { availableParallelism, cpus } from 'node:os';
import { Command, Option } from 'commander';
import { wholeNumber } from '../cli/commands/define.js';
import { measureBacktest } from './backtest/measure.js';
import { measureCutOff, measureEnvelope } from './envelope.js';
import { measureAlarms } from './false-alarms.js';
import { measureGate } from './gate.js';
import { measureGateway } from './gateway.js';
import { measureMemory } from './load/memory.js';
import { measureOverload } from './load/overload.js';
import { measureLog } from './log/measure.js';
import { withRig, type Rig } from './rig.js';
import { measureScale } from './scale.js';
import { measureSpeed } from './speed.js';
import { targetsOf, type Figures } from './targets.js';
import { measureWaiting } from './waiting.js';

const PARTS: Record<string, (rig: Rig) => Promise<Figures>> = {
  speed: measureSpeed,
  envelope: async (rig) => ({ envelope: await measureEnvelope(rig) }),
  'cut-off': async (rig) => ({ cutOff: await measureCutOff(rig) }),
  gateway: async (rig) => ({ gateway: await measureGateway(rig) }),
  waiting: async (rig) => ({ waiting: await measureWaiting(rig) }),
  overload: async (rig) => ({ overload: await measureOverload(rig) }),
  scale: async (rig) => ({ scale: await measureScale(rig, size) }),
  memory: async (rig) => ({ memory: await measureMemory(rig, size / 5) }),
  backtest: async (rig) => ({ backtest: await measureBacktest(rig, size) }),
  log: async (rig) => ({ log: await measureLog(rig, size) }),
};

const { json, only, size } = new Command('npm run bench --')
  .description('Measures episodes on a throwaway stack. Exits 1 if a target is missed.')
  .option('--json', 'print one JSON object')
  .addOption(
    new Option('--only <parts...>', 'run some parts').choices([
      'gate',
      'alarms',
      ...Object.keys(PARTS),
    ]),
  )
  .option(
    '--size <episodes>',
    'of a full store; the log gets ten times as many, and the worker a fifth',
    wholeNumber(1000, 1_000_000),
    100_000,
  )
  .parse()
  .opts<{ json?: boolean; only?: string[]; size: number }>();

// The servers end with this process.
process.on('SIGINT', () => process.exit(130));

const isWanted = (name: string): boolean => only?.includes(name) ?? true;
const figures: Figures = isWanted('gate') ? { gate: measureGate() } : {};
figures.alarms = isWanted('alarms') ? measureAlarms() : undefined;
const parts = Object.entries(PARTS).filter(([name]) => isWanted(name));
if (parts.length > 0) {
  await withRig(async (rig) => {
    for (const [name, measure] of parts) {
      console.error(`Measuring ${name}…`);
      Object.assign(figures, await measure(rig));
    }
  });
}

const machine = { cores: availableParallelism(), cpu: cpus()[0]?.model, node: process.version };
const targets = targetsOf(figures);
if (json) {
  console.log(JSON.stringify({ ...figures, targets, machine }));
} else {
  const { floor, plain, episode, ...others } = figures;
  if (episode) {
    console.table({ floor, plain, episode });
  }
  console.dir({ ...others, machine }, { depth: null });
  console.table(targets);
}
process.exitCode = targets.every(({ met }) => met) ? 0 : 1;
