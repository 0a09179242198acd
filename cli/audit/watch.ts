import { setTimeout as sleep } from 'node:timers/promises';
import { CountersignError, messageOf } from '../../contracts/errors.js';
import { findBreach, type Breach, type Extension } from '../../receipts/audit/extension.js';
import { parseCheckpoint, type Checkpoint } from '../../receipts/checkpoint.js';
import { readKeys } from '../../receipts/keys.js';
import { native } from '../../receipts/native.js';
import { ApiRefusal, findApi } from '../api.js';
import { EXIT } from '../exit-codes.js';
import { print, say, type OutputFlags } from '../terminal/output.js';
import { readKeyFile } from '../verify.js';
import { keep, keepEvidence, readKept } from './checkpoint-file.js';
import { LogServer } from './log-server.js';

export interface WatchFlags extends OutputFlags {
  key: string;
  checkpoint: string;
  /** Both in seconds. */
  interval: number;
  patience: number;
  once?: boolean;
}

interface Look {
  offered: string;
  breach?: Breach;
}

/** Whether asking again could help. A token that is refused stays refused. */
function mayPass(thrown: unknown): boolean {
  return thrown instanceof ApiRefusal
    ? thrown.status !== 401 && thrown.status !== 403
    : thrown instanceof CountersignError && thrown.code === 'SERVER_UNAVAILABLE';
}

async function judge(server: LogServer, extension: Extension): Promise<Breach | undefined> {
  try {
    return await findBreach(native, extension, server);
  } catch (thrown) {
    if (thrown instanceof ApiRefusal && thrown.code === 'STORE_DAMAGED') {
      const detail = 'The server cannot prove its checkpoint, because its tables are damaged.';
      return { cause: 'unproven', detail };
    }
    throw thrown;
  }
}

/** A server that does not answer has shown nothing, so that is a fault and never an alarm. */
async function patiently(flags: WatchFlags, look: () => Promise<Look>): Promise<Look> {
  const deadline = performance.now() + (flags.once ? 0 : flags.patience * 1000);
  for (;;) {
    try {
      return await look();
    } catch (thrown) {
      const leftMs = deadline - performance.now();
      if (!mayPass(thrown) || leftMs <= 0) {
        throw thrown;
      }
      say(`${messageOf(thrown)} Trying again for ${Math.ceil(leftMs / 1000)} s.`);
      await sleep(Math.min(flags.interval * 1000, leftMs));
    }
  }
}

function reportProgress(flags: WatchFlags, kept: Checkpoint | undefined, head: Checkpoint): void {
  const { origin: log, size } = head;
  const at = new Date().toISOString();
  const words = kept
    ? `The log has ${size} entries, and extends the kept checkpoint of size ${kept.size}.`
    : `Kept a first checkpoint, of size ${size}, in ${flags.checkpoint}.`;
  print(flags, { valid: true, at, log, size, from: kept?.size }, () => [`${at}  ${words}`]);
}

async function raiseAlarm(flags: WatchFlags, breach: Breach, offered: string): Promise<void> {
  // A full disk must not turn the alarm into a fault.
  const evidence = await keepEvidence(flags.checkpoint, offered).catch((thrown: unknown) =>
    say(messageOf(thrown)),
  );
  const at = new Date().toISOString();
  print(flags, { valid: false, at, ...breach, refused: offered, evidence }, () => [
    `${at}  ALARM (${breach.cause}): ${breach.detail}`,
    `${flags.checkpoint} was left as it was.`,
    ...(evidence ? [`The refused checkpoint is in ${evidence}.`] : offered.trimEnd().split('\n')),
  ]);
}

/** Follows the log until it stops extending the kept checkpoint, and returns the exit code. */
export async function watchCommand(flags: WatchFlags): Promise<number> {
  const supplied = readKeys(native, await readKeyFile(flags.key));
  let kept = await readKept(flags.checkpoint);
  const server = new LogServer(await findApi());
  let accepted: string | undefined;

  async function look(): Promise<Look> {
    const offered = await server.checkpoint();
    return offered === accepted
      ? { offered }
      : { offered, breach: await judge(server, { supplied, kept, offered }) };
  }

  for (;;) {
    const { offered, breach } = await patiently(flags, look);
    if (breach) {
      await raiseAlarm(flags, breach, offered);
      return EXIT.no;
    }
    if (offered !== accepted) {
      const head = parseCheckpoint(offered);
      await keep(flags.checkpoint, offered);
      reportProgress(flags, kept, head);
      kept = head;
      accepted = offered;
    }
    if (flags.once) {
      return EXIT.yes;
    }
    await sleep(flags.interval * 1000);
  }
}
