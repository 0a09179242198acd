/** Audits one export as `countersign verify` does, in a process of its own so that its memory shows. */
import { generateKeyPairSync, randomBytes, sign, verify } from 'node:crypto';
import { promisify } from 'node:util';
import { openEvidence } from '../../cli/audit/recognise.js';
import { verifyLog } from '../../cli/audit/verify-log.js';
import { splitLines } from '../../cli/files/lines.js';
import { assert } from '../../contracts/errors.js';
import { rounded } from '../statistics.js';

export interface AuditFigures {
  auditedPerSecond: number;
  rawPerSecond: number;
  /** The same ratio by processor time, which counts every thread of the audit. */
  ratioByCpuTime: number;
  peakMemoryMiB: number;
}

const LINES_PER_TURN = 1000;
const POOL_THREADS = 4;
const SIGNATURES_PER_TURN = 100;
/** About the length of a header. */
const MESSAGE_BYTES = 350;

const [file = '', keys = '', checkpoint = ''] = process.argv.slice(2);
const { publicKey, privateKey } = generateKeyPairSync('ed25519');
const samples = Array.from({ length: SIGNATURES_PER_TURN }, () => {
  const message = randomBytes(MESSAGE_BYTES);
  return { message, signature: sign(null, message, privateKey) };
});
const raw = { ms: 0, cpuMs: 0, count: 0 };
let peakBytes = 0;

function cpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** The pool works in order, so once it has done these it has no signature of the audit left. */
async function drainPool(): Promise<void> {
  await Promise.all(Array.from({ length: POOL_THREADS }, () => promisify(randomBytes)(1)));
}

function takeRawTurn(): void {
  const [start, cpuStart] = [performance.now(), cpuMs()];
  for (const { message, signature } of samples) {
    assert(verify(null, message, publicKey, signature), 'a signature holds');
  }
  raw.ms += performance.now() - start;
  raw.cpuMs += cpuMs() - cpuStart;
  raw.count += samples.length;
}

/** The two take turns, so that a busy spell slows both alike. */
async function* withRawTurns<Line>(lines: AsyncIterable<Line>): AsyncGenerator<Line> {
  let count = 0;
  for await (const line of lines) {
    yield line;
    if (++count % LINES_PER_TURN === 0) {
      peakBytes = Math.max(peakBytes, process.memoryUsage.rss());
      await drainPool();
      takeRawTurn();
    }
  }
}

const cpuStart = cpuMs();
const start = performance.now();
const { chunks } = await openEvidence(file);
const audit = await verifyLog(withRawTurns(splitLines(chunks)), { keys, checkpoint });
const auditMs = performance.now() - start - raw.ms;
const auditCpuMs = cpuMs() - cpuStart - raw.cpuMs;
if (audit.failure) {
  throw new Error(`The log of the benchmark is not valid. ${audit.failure.detail}`);
}
const figures: AuditFigures = {
  auditedPerSecond: rounded((1000 * audit.entries) / auditMs),
  rawPerSecond: rounded((1000 * raw.count) / raw.ms),
  ratioByCpuTime: rounded(raw.cpuMs / raw.count / (auditCpuMs / audit.entries), 3),
  peakMemoryMiB: rounded(peakBytes / 2 ** 20),
};
console.log(JSON.stringify(figures));
