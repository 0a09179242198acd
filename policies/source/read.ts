import { readdir, readFile, realpath, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { messageOf } from '../../contracts/errors.js';
import { LIMITS } from '../../contracts/limits.js';
import { decodeText } from '../../contracts/text.js';
import { parseSources, unreadableSource, type Source } from './source.js';

const DOCUMENT_NAME = /\.(ya?ml|json)$/i;

const OPEN_FAILURES: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  EACCES: 'permission to read it is denied',
};

type Sources = [Source, ...Source[]];

function unopened(file: string, error: unknown): Sources {
  const cause = OPEN_FAILURES[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
  return [
    { ...unreadableSource(file, cause, 'Check the path and its permissions.'), isUnopened: true },
  ];
}

function decodeSource(file: string, bytes: Uint8Array): Sources {
  let text: string;
  try {
    text = decodeText(bytes, '');
  } catch (error) {
    const [, line = 1, cause = messageOf(error)] = /^:(\d+): ([^.]+)/.exec(messageOf(error)) ?? [];
    const [{ name, kind }] = parseSources(file, new TextDecoder().decode(bytes));
    return [
      { ...unreadableSource(file, cause, 'Save the file as UTF-8.', Number(line)), name, kind },
    ];
  }
  return parseSources(file, text);
}

/** The documents of one file. What keeps it from being read is the problem of the only one. */
export async function readSources(file: string): Promise<Sources> {
  try {
    // Looking first keeps a pipe or a huge file from being read at all.
    const status = await stat(file);
    if (!status.isFile()) {
      return unopened(file, new Error('it is not an ordinary file'));
    }
    if (status.size > LIMITS.policyFileBytes) {
      const cause = `the file is larger than ${LIMITS.policyFileBytes / 1024} KiB`;
      return [unreadableSource(file, cause, 'Split it into several decisions.')];
    }
    return decodeSource(file, await readFile(file));
  } catch (error) {
    return unopened(file, error);
  }
}

/** The same for every path to one file, through links too. */
export function identify(path: string): Promise<string> {
  return realpath(path).catch(() => resolve(path));
}

/** Reads each file under `paths` once, however often it is named or linked, by its identity.
 * A file in a folder is read only if its name is wanted. */
export async function readFolders(
  paths: string[],
  isWantedName: (name: string) => boolean,
): Promise<{ sources: Map<string, Source[]>; folders: Set<string> }> {
  const sources = new Map<string, Source[]>();
  const folders = new Set<string>();

  async function visitFolder(folder: string, identity: string): Promise<void> {
    folders.add(identity);
    try {
      const names = await readdir(folder);
      for (const name of names.sort()) {
        if (!name.startsWith('.') && name !== 'node_modules') {
          await visit(join(folder, name), DOCUMENT_NAME.test(name) && isWantedName(name));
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
      sources.set(identity, await readSources(path));
    }
  }

  for (const path of paths) {
    await visit(path, true);
  }
  return { sources, folders };
}
