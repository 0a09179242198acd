import { readdir, readFile, realpath, stat } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { messageOf } from '../contracts/errors.js';
import { LIMITS } from '../contracts/limits.js';
import { decodeText } from '../contracts/text.js';
import type { Policy } from './policy.js';
import type { PolicyProblem } from './problem.js';
import { checkEnvelopeSource, checkPolicySource } from './source/check.js';
import { parseSource, unreadableSource, type Source } from './source/source.js';

export interface PolicyFile {
  file: string;
  policy: Policy;
  /** Where a top-level field stands, for problems that show only against handlers or the store. */
  lineOf: (field: string) => number;
}

export interface LoadedPolicies {
  policies: PolicyFile[];
  problems: PolicyProblem[];
  /** Every file and folder that was read. A change to any of them can change the result. */
  read: string[];
}

const DOCUMENT_NAME = /\.(ya?ml|json)$/i;
const ENVELOPE_NAME = /\.dte\./i;

const OPEN_FAILURES: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  EACCES: 'permission to read it is denied',
};

function unopened(file: string, error: unknown): Source {
  const cause = OPEN_FAILURES[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
  return {
    ...unreadableSource(file, cause, 'Check the path and its permissions.'),
    isUnopened: true,
  };
}

function decodeSource(file: string, bytes: Uint8Array): Source {
  let text: string;
  try {
    text = decodeText(bytes, '');
  } catch (error) {
    const [, line = 1, cause = messageOf(error)] = /^:(\d+): ([^.]+)/.exec(messageOf(error)) ?? [];
    const { name } = parseSource(file, new TextDecoder().decode(bytes));
    return { ...unreadableSource(file, cause, 'Save the file as UTF-8.', Number(line)), name };
  }
  return parseSource(file, text);
}

async function readSource(file: string): Promise<Source> {
  try {
    // Looking first keeps a pipe or a huge file from being read at all.
    const status = await stat(file);
    if (!status.isFile()) {
      return unopened(file, new Error('it is not an ordinary file'));
    }
    if (status.size > LIMITS.policyFileBytes) {
      const cause = `the file is larger than ${LIMITS.policyFileBytes / 1024} KiB`;
      return unreadableSource(file, cause, 'Split it into several decisions.');
    }
    return decodeSource(file, await readFile(file));
  } catch (error) {
    return unopened(file, error);
  }
}

/** The same for every path to one file, through links too. */
function identify(path: string): Promise<string> {
  return realpath(path).catch(() => resolve(path));
}

/** Reads each file under `paths` once, however often it is named or linked, by its identity. */
async function readSources(
  paths: string[],
): Promise<{ sources: Map<string, Source>; folders: Set<string> }> {
  const sources = new Map<string, Source>();
  const folders = new Set<string>();

  async function visitFolder(folder: string, identity: string): Promise<void> {
    folders.add(identity);
    try {
      const names = await readdir(folder);
      for (const name of names.sort()) {
        if (!name.startsWith('.') && name !== 'node_modules') {
          await visit(join(folder, name), DOCUMENT_NAME.test(name) && !ENVELOPE_NAME.test(name));
        }
      }
    } catch (error) {
      sources.set(identity, unopened(folder, error));
    }
  }

  async function visit(path: string, isWanted: boolean): Promise<void> {
    const identity = await identify(path);
    if (sources.has(identity) || folders.has(identity)) {
      return;
    }
    const status = await stat(path).catch(() => undefined);
    if (status?.isDirectory()) {
      await visitFolder(path, identity);
    } else if (isWanted) {
      sources.set(identity, await readSource(path));
    }
  }

  for (const path of paths) {
    await visit(path, true);
  }
  return { sources, folders };
}

/** Reads the envelope file of each policy that has one, and takes those files out of `sources`. */
async function takeEnvelopes(sources: Map<string, Source>): Promise<Map<Source, Source>> {
  const envelopes = new Map<Source, Source>();
  for (const source of [...sources.values()]) {
    const path = source.document?.envelope;
    if (typeof path === 'string') {
      const file = isAbsolute(path) ? path : join(dirname(source.file), path);
      const envelope = await readSource(file);
      envelopes.set(source, envelope);
      // A policy that is named as an envelope by mistake must not vanish.
      if (envelope.name === undefined) {
        sources.delete(await identify(file));
      }
    }
  }
  return envelopes;
}

function findNameClash(source: Source, sources: Source[]): PolicyProblem[] {
  const { name } = source;
  const rival = name && sources.find((other) => other !== source && other.name === name);
  if (!rival) {
    return [];
  }
  const cause = `the decision "${name}" is also defined in ${rival.file}`;
  return [source.locate({ path: ['name'], cause, fix: 'Rename or remove one of the two.' })];
}

/**
 * Loads policies from files and folders. A file with problems gives no policy, and does not stop
 * the others. A `*.dte.*` file that is named directly is checked as an envelope.
 */
export async function loadPolicyFiles(paths: string[]): Promise<LoadedPolicies> {
  const { sources: found, folders } = await readSources(paths);
  const envelopes = await takeEnvelopes(found);
  const sources = [...found.values()];
  const read = [...folders, ...[...sources, ...envelopes.values()].map(({ file }) => file)];
  const loaded: LoadedPolicies = { policies: [], problems: [], read };

  for (const source of sources) {
    const { file, name } = source;
    if (ENVELOPE_NAME.test(basename(file))) {
      loaded.problems.push(...checkEnvelopeSource(source));
      continue;
    }
    const { policy, problems } = checkPolicySource(source, envelopes.get(source));
    const all = [...findNameClash(source, sources), ...problems];
    loaded.problems.push(
      ...all.map((problem) => (name ? { ...problem, decision: name } : problem)),
    );
    if (policy && all.length === 0) {
      const lineOf = (field: string): number =>
        source.locate({ path: [field], cause: '', fix: '' }).line;
      loaded.policies.push({ file, policy, lineOf });
    }
  }
  return loaded;
}
