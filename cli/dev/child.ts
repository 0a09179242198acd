import { spawn, type ChildProcess, type StdioOptions } from 'node:child_process';
import { once } from 'node:events';
import { rm } from 'node:fs/promises';
import { causeIn } from './failure.js';
import { identify } from './process-identity.js';
import { writeRecord, type CrashSignal } from './process-records.js';
import { endProcess } from './signals.js';

export interface Account {
  uid: number;
  gid: number;
}

export interface Command {
  file: string;
  args: string[];
  env: NodeJS.ProcessEnv;
  cwd?: string;
  account?: Account;
  /** Ends the program at once, with everything that it started. SIGKILL unless set. */
  crashSignal?: CrashSignal;
  /** The folder in which to record the process, so that a later run can tell if it survived. */
  records?: string;
}

export interface Child {
  process: ChildProcess;
  /** Resolves, with how the process ended, when nothing of it is left. */
  ended: Promise<string>;
  isRunning(): boolean;
  /** Ends it with the given signal, or else with its crash signal. */
  end(signal?: NodeJS.Signals): Promise<void>;
}

/**
 * Starts a shell that waits on a pipe from us and then signals the group. The system closes that
 * pipe however we end, so this covers SIGKILL, which no exit handler could.
 */
function startWatchdog(leader: number, signal: CrashSignal): () => Promise<void> {
  const script = 'read -r _; kill -s "$1" -- "-$2"; kill -s CONT -- "-$2"';
  const args = ['-c', script, 'countersign-watchdog', signal.replace('SIG', ''), `${leader}`];
  const watchdog = spawn('/bin/sh', args, {
    cwd: '/',
    env: {},
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  // Without a shell there is no watchdog, and it falls to the next start to clear what is left.
  const gone = once(watchdog, 'exit').catch(() => undefined);
  return async () => {
    watchdog.kill('SIGKILL');
    await gone;
  };
}

/**
 * Starts a program that cannot outlive this process. It gets a process group of its own, so that
 * the terminal's Ctrl-C reaches only us and we choose when it stops.
 */
export async function startChild(command: Command, stdio: StdioOptions): Promise<Child> {
  const { file, args, env, cwd, account, records, crashSignal = 'SIGKILL' } = command;
  const child = spawn(file, args, { env, cwd, ...account, stdio, detached: true });
  const { pid } = child;
  if (pid === undefined) {
    const [error] = (await once(child, 'error')) as [Error];
    throw error;
  }

  const dismissWatchdog = startWatchdog(pid, crashSignal);
  let record: string | undefined;
  const ended = once(child, 'exit').then(async () => {
    await dismissWatchdog();
    if (record) {
      // A record that stays behind is harmless: the next start sees that its process is gone.
      await rm(record).catch(() => undefined);
    }
    return child.signalCode ?? `exit code ${child.exitCode}`;
  });
  const isRunning = (): boolean => child.exitCode === null && child.signalCode === null;
  const end = async (signal: NodeJS.Signals = crashSignal): Promise<void> => {
    await endProcess(pid, [signal, crashSignal], isRunning);
    await ended;
  };

  try {
    const identity = records && identify(pid);
    if (identity) {
      record = writeRecord(records, { role: 'child', crashSignal, ...identity });
    }
  } catch (error) {
    await end();
    throw error;
  }
  return { process: child, ended, isRunning, end };
}

const RUN_TIMEOUT_MS = 600_000;
const MAX_OUTPUT_LENGTH = 64 * 1024;

/** Runs a program to its end and returns what it printed. A failure is an error of one line. */
export async function run(command: Command, input = ''): Promise<string> {
  const child = await startChild(command, 'pipe');
  const { stdin, stdout, stderr } = child.process;
  const closed = once(child.process, 'close');
  let output = '';
  for (const stream of [stdout, stderr]) {
    stream?.setEncoding('utf8').on('data', (text: string) => {
      output = (output + text).slice(-MAX_OUTPUT_LENGTH);
    });
  }
  // A program that ends without reading its input is judged by its exit code.
  stdin?.on('error', () => undefined).end(input);

  const timer = setTimeout(() => void child.end().catch(() => undefined), RUN_TIMEOUT_MS);
  const [how] = await Promise.all([child.ended, closed]);
  clearTimeout(timer);
  if (child.process.exitCode !== 0) {
    throw new Error(causeIn(output) ?? `${command.file} ended with ${how}`);
  }
  return output;
}
