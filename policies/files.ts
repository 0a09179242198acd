import { basename, dirname, isAbsolute, join } from 'node:path';
import { slotOf, type PolicyDocument } from './documents.js';
import type { PolicyProblem } from './problem.js';
import { checkEnvelopeSource, checkSource } from './source/check.js';
import { identify, readFolders, readSources } from './source/read.js';
import { TESTS_NAME, type Source } from './source/source.js';

export interface LoadedDocument {
  file: string;
  compiled: PolicyDocument;
  /** Gives a flaw its line, for those that show only against other documents, handlers or the store. */
  locate: Source['locate'];
}

export interface LoadedPolicies {
  documents: LoadedDocument[];
  problems: PolicyProblem[];
  /** Every file and folder that was read. A change to any of them can change the result. */
  read: string[];
}

export const ENVELOPE_NAME = /\.dte\./i;
const SCHEMA_NAME = /\.schema\.json$/i;

/** Reads the envelope file of each policy that has one, and takes those files out of `files`. */
async function takeEnvelopes(files: Map<string, Source[]>): Promise<Map<Source, Source>> {
  const envelopes = new Map<Source, Source>();
  for (const source of [...files.values()].flat()) {
    const path = source.document?.envelope;
    if (typeof path === 'string') {
      const file = isAbsolute(path) ? path : join(dirname(source.file), path);
      const [envelope, second] = await readSources(file);
      const cause = 'the file holds more than one document';
      const extra = second?.locate({ path: [], cause, fix: 'Give each its own file.' });
      envelopes.set(
        source,
        extra ? { ...envelope, document: undefined, problems: [extra] } : envelope,
      );
      // A policy that is named as an envelope by mistake must not vanish.
      if (envelope.name === undefined) {
        files.delete(await identify(file));
      }
    }
  }
  return envelopes;
}

function slotIn({ kind = 'Decision', name = '', document }: Source): string {
  return slotOf({ kind, name, mode: document?.mode });
}

function findClashes(sources: Source[]): Map<Source, PolicyProblem> {
  const first = new Map<string, Source>();
  const clashes = new Map<Source, PolicyProblem>();
  const clash = (source: Source, rival: Source): void => {
    const cause = `the ${(source.kind ?? 'Decision').toLowerCase()} "${source.name}" is also defined in ${rival.file}`;
    clashes.set(
      source,
      source.locate({ path: ['name'], cause, fix: 'Rename or remove one of the two.' }),
    );
  };
  for (const source of sources.filter(({ name }) => name !== undefined)) {
    const rival = first.get(slotIn(source));
    if (rival) {
      clash(source, rival);
      clash(rival, source);
    } else {
      first.set(slotIn(source), source);
    }
  }
  return clashes;
}

/**
 * Loads documents of every kind from files and folders. One with problems is left out, and does not
 * stop the others. A `*.dte.*` file that is named directly is checked as an envelope.
 */
export async function loadPolicyFiles(paths: string[]): Promise<LoadedPolicies> {
  const isWanted = (name: string): boolean =>
    ![ENVELOPE_NAME, TESTS_NAME, SCHEMA_NAME].some((each) => each.test(name));
  const { sources: files, folders } = await readFolders(paths, isWanted);
  const envelopes = await takeEnvelopes(files);
  const sources = [...files.values()].flat().filter(({ file }) => !TESTS_NAME.test(file));
  const clashes = findClashes(sources);
  const read = new Set([
    ...folders,
    ...[...sources, ...envelopes.values()].map(({ file }) => file),
  ]);
  const loaded: LoadedPolicies = { documents: [], problems: [], read: [...read] };

  for (const source of sources) {
    const { file, kind, name } = source;
    if (ENVELOPE_NAME.test(basename(file))) {
      loaded.problems.push(...checkEnvelopeSource(source));
      continue;
    }
    const named = (problem: PolicyProblem): PolicyProblem => ({
      ...problem,
      ...(name && { kind, name }),
    });
    const { compiled, problems } = checkSource(source, envelopes.get(source));
    const all = [clashes.get(source) ?? [], problems].flat();
    loaded.problems.push(...all.map(named));
    if (compiled && all.length === 0) {
      loaded.documents.push({ file, compiled, locate: (flaw) => named(source.locate(flaw)) });
    }
  }
  return loaded;
}
