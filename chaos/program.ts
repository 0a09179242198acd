import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { startChild, type Child } from '../cli/dev/child.js';

const START_LIMIT_MS = 120_000;

export interface Program {
  file: URL;
  /** Its whole environment, so that nothing in ours can point it at an outside server. */
  env: NodeJS.ProcessEnv;
  /** The file that receives its standard error. */
  log: string;
}

export interface Launched {
  child: Child;
  /** The first message that it sends, to say that it is ready. Nothing if it ends before that. */
  greeting: Promise<string | undefined>;
}

/** Runs one of the harness's programs. It ends when this process does, even while it is paused. */
export async function launch({ file, env, log }: Program): Promise<Launched> {
  const errors = openSync(log, 'a');
  const command = { file: process.execPath, args: [fileURLToPath(file)], env };
  const child = await startChild(command, ['ignore', 'ignore', errors, 'ipc']).finally(() =>
    closeSync(errors),
  );
  const message = once(child.process, 'message', { signal: AbortSignal.timeout(START_LIMIT_MS) });
  const greeting = Promise.race([
    message.then(([text]) => String(text)).catch(() => child.end().then(() => undefined)),
    child.ended.then(() => undefined),
  ]);
  return { child, greeting };
}
