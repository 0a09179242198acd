import type { Document, Scalar } from 'yaml';
import { isPlainObject, type JsonObject } from '../../contracts/json.js';
import { documentName } from '../../contracts/schemas/release.js';
import type { Flaw } from '../flaw.js';
import { POLICY_LIMITS } from '../limits.js';
import type { PolicyProblem } from '../problem.js';
import { parseSyntax, type Slip } from './syntax.js';
import { buildTree, type Tree } from './tree.js';

export const TESTS_NAME = /\.test\.\w+$/i;

/** One document of a file, which was read well or badly. */
export interface Source {
  file: string;
  /** The top-level `name`, which can often be read even from a broken file. */
  name?: string;
  kind?: string;
  /** Absent when there are problems. */
  document?: JsonObject;
  problems: PolicyProblem[];
  /** The file could not be opened at all. */
  isUnopened?: boolean;
  locate(flaw: Flaw): PolicyProblem;
}

export function unreadableSource(file: string, cause: string, fix: string, line = 1): Source {
  return {
    file,
    problems: [{ file, line, cause, fix }],
    locate: (flaw) => ({ file, line: 1, cause: flaw.cause, fix: flaw.fix }),
  };
}

/**
 * Finds a character of a scalar's value in the file. Quoting, escaping and folding mostly add
 * characters or change white space, so the value's other characters are looked for in turn.
 */
function offsetInScalar(text: string, scalar: Scalar.Parsed, offsetInValue: number): number {
  const [start, end] = scalar.range;
  const isBlock = scalar.type === 'BLOCK_FOLDED' || scalar.type === 'BLOCK_LITERAL';
  const opening = isBlock ? text.indexOf('\n', start) : start - Number(scalar.type === 'PLAIN');

  let position = opening;
  for (const character of scalar.source.slice(0, offsetInValue + 1).replace(/\s/g, '')) {
    const next = text.indexOf(character, position + 1);
    position = next >= 0 && next < end ? next : position;
  }
  return Math.max(start, position);
}

/** A path that leads nowhere, as that of a missing key does, gives the last place that exists. */
function offsetOf(text: string, root: Tree, { path, atKey, offset }: Flaw): number {
  let tree = root;
  for (const step of path) {
    const member = tree.members?.get(String(step));
    if (!member) {
      return tree.keyOffset ?? tree.offset;
    }
    tree = member;
  }
  if (tree.scalar && offset !== undefined) {
    return offsetInScalar(text, tree.scalar, offset);
  }
  const isAtKey = atKey === true || tree.scalar === undefined || tree.value === null;
  return isAtKey ? (tree.keyOffset ?? tree.offset) : tree.offset;
}

function readDocument(file: string, text: string, parsed?: Document.Parsed, slip?: Slip): Source {
  function toProblem({ offset, cause, fix }: Slip): PolicyProblem {
    // What is missing at the very end belongs to the last line that has anything on it.
    const lines = text.slice(0, Math.min(offset, text.trimEnd().length)).split('\n');
    return { file, line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1, cause, fix };
  }

  const name = documentName.safeParse(parsed?.get('name')).data;
  const kind = documentName.safeParse(parsed?.get('kind')).data;
  const built = parsed?.contents && !slip ? buildTree(parsed.contents) : undefined;
  const tree = built?.tree ?? { value: null, offset: 0 };
  const slips = slip ? [slip] : (built?.slips ?? []);

  if (slips.length === 0 && !isPlainObject(tree.value)) {
    const cause = built ? 'the file does not hold a map of keys and values' : 'the file is empty';
    const fix = TESTS_NAME.test(file)
      ? 'A test file starts with "cases:".'
      : 'Write the document as keys and values. A policy starts with "kind: Decision".';
    slips.push({ offset: tree.offset, cause, fix });
  }
  return {
    file,
    name,
    kind,
    document: slips.length === 0 ? (tree.value as JsonObject) : undefined,
    problems: slips.slice(0, POLICY_LIMITS.problemsPerFile).map(toProblem),
    locate: (flaw) => toProblem({ ...flaw, offset: offsetOf(text, tree, flaw) }),
  };
}

/** Parses the decoded text of a YAML or JSON file. A slip in its syntax spoils all its documents. */
export function parseSources(file: string, text: string): [Source, ...Source[]] {
  const { documents, slip } = parseSyntax(text, /\.json$/i.test(file) ? 'json' : 'yaml');
  const [first, ...others] = documents;
  const rest = slip ? [] : others.map((parsed) => readDocument(file, text, parsed));
  return [readDocument(file, text, first, slip), ...rest];
}
