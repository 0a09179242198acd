import type { BacktestFigures } from './backtest/process.js';
import type { CutOffFigures, EnvelopeFigures } from './envelope.js';
import type { AlarmFigures } from './false-alarms.js';
import type { GateFigures } from './gate.js';
import type { GatewayFigures } from './gateway.js';
import type { MemoryFigures } from './load/memory.js';
import type { OverloadFigures } from './load/overload.js';
import { OPERATIONS, type LogFigures } from './log/measure.js';
import type { ScaleFigures } from './scale.js';
import type { Speeds } from './speed.js';
import { rounded } from './statistics.js';
import type { WaitingFigures } from './waiting.js';

export interface Figures extends Partial<Speeds> {
  eager?: Speeds;
  scale?: ScaleFigures;
  memory?: MemoryFigures;
  overload?: OverloadFigures;
  gate?: GateFigures;
  envelope?: EnvelopeFigures;
  cutOff?: CutOffFigures;
  gateway?: GatewayFigures;
  waiting?: WaitingFigures;
  log?: LogFigures[];
  backtest?: BacktestFigures[];
  alarms?: AlarmFigures[];
}

export interface Target {
  name: string;
  value: number;
  wanted: string;
  met: boolean;
}

function atLeast(name: string, value: number, bound: number): Target {
  return { name, value: rounded(value, 3), wanted: `at least ${bound}`, met: value >= bound };
}

function atMost(name: string, value: number, bound: number): Target {
  return { name, value: rounded(value, 3), wanted: `at most ${bound}`, met: value <= bound };
}

function logTargets([base, ...larger]: LogFigures[]): Target[] {
  const targets = larger.flatMap(
    ({ entries, medians, auditedPerSecond = 0, rawPerSecond = NaN }) => [
      atLeast(
        `audit rate / raw signature rate, at ${entries}`,
        auditedPerSecond / rawPerSecond,
        0.334,
      ),
      ...OPERATIONS.map((operation) => {
        const ratio = medians[operation] / (base?.medians[operation] ?? NaN);
        return atMost(`${operation} time at ${entries} / at ${base?.entries}`, ratio, 1.5);
      }),
    ],
  );
  const [less = NaN, more = NaN] = larger.map(({ peakMemoryMiB }) => peakMemoryMiB);
  return [...targets, atMost('audit memory for ten times the entries', more / less, 1.25)];
}

function speedTargets({ floor, plain, episode }: Speeds, how: string): Target[] {
  return [
    atLeast(`episode rate / plain rate${how}`, episode.perSecond / plain.perSecond, 2),
    atLeast(`episode rate / floor rate${how}`, episode.perSecond / floor.perSecond, 0.7),
    atMost(`episode median / plain median${how}`, episode.p50Ms / plain.p50Ms, 0.5),
  ];
}

function loadTargets({ scale = {}, memory = [], overload }: Figures): Target[] {
  const targets = Object.entries(scale).map(([name, { small, large }]) =>
    atMost(`${name}, in a full store / in an empty one`, large / small, 1.2),
  );
  const [first, last] = [memory[0], memory.at(-1)];
  if (first && last) {
    targets.push(
      atMost(
        'worker memory after ten times the episodes',
        last.residentMiB / first.residentMiB,
        1.25,
      ),
    );
  }
  if (overload) {
    const { api, sdk, medianBeforeMs } = overload;
    const medianAfterMs = Math.max(api.medianAfterMs, sdk.medianAfterMs);
    targets.push(
      atMost(
        'unclear answers under overload',
        (api.answers.unclear ?? 0) + (sdk.answers.unclear ?? 0),
        0,
      ),
      atMost('requests lost to overload', api.withoutReceipt + sdk.withoutReceipt, 0),
      atMost('median after overload / before', medianAfterMs / medianBeforeMs, 1.25),
    );
  }
  return targets;
}

function backtestTargets(sizes: BacktestFigures[]): Target[] {
  const [less = NaN, more = NaN] = sizes.map(({ peakMemoryMiB }) => peakMemoryMiB);
  return [
    ...sizes.map(({ episodes, backtestPerSecond, scanPerSecond }) =>
      atLeast(
        `backtest rate / bare scan rate, at ${episodes}`,
        backtestPerSecond / scanPerSecond,
        0.5,
      ),
    ),
    atMost('backtest memory for ten times the episodes', more / less, 1.25),
  ];
}

/** The targets of the parts that were run. */
export function targetsOf(figures: Figures): Target[] {
  const { gate, floor, plain, episode, envelope, cutOff, gateway, waiting, log } = figures;
  const targets: Target[] = [];
  if (gate) {
    targets.push(
      atLeast('gate rate / Cedar rate, on 20 rules', gate.cedar20 / gate.rules20, 5),
      atMost('gate time on 1,000 rules / on 20', gate.rules1000 / gate.rules20, 50),
    );
  }
  if (floor && plain && episode) {
    targets.push(...speedTargets({ floor, plain, episode }, ''));
  }
  if (figures.eager) {
    targets.push(...speedTargets(figures.eager, ', eager'));
  }
  targets.push(...loadTargets(figures));
  if (envelope) {
    targets.push(atLeast('share within 120 ms', envelope.held / envelope.episodes, 0.99));
  }
  if (cutOff) {
    targets.push(atMost('median ms past a budget', cutOff.p50LateMs, 10));
  }
  if (gateway) {
    targets.push(
      atMost('time added by the gateway / episode', gateway.addedMs / gateway.episodeMs, 1.3),
    );
  }
  if (waiting) {
    targets.push(
      atLeast('waiting episodes that survived', waiting.survived, waiting.episodes),
      atLeast('of those, verified once approved', waiting.verifiedOnceApproved, waiting.episodes),
      atMost('waiting episodes that hold a slot', waiting.holdingASlot, 0),
    );
  }
  if (figures.backtest) {
    targets.push(...backtestTargets(figures.backtest));
  }
  for (const { baseline, everHalted } of figures.alarms ?? []) {
    targets.push(
      atMost(`steady streams that halt, on a baseline of ${baseline}`, everHalted, 0.01),
    );
  }
  if (log) {
    targets.push(...logTargets(log));
  }
  return targets;
}
